# Linked to the objects rather than the library, to reach what it does not export. Not installed.
add_executable(compare_codes compare.c ${GAMP_OBJECTS})
target_link_libraries(compare_codes PRIVATE gamp_internal)
add_executable(design_codes design.c evolution.c front_end.c information.c lifting.c search.c
                            ${GAMP_OBJECTS})
target_link_libraries(design_codes PRIVATE gamp_internal)

add_test(NAME core.codes_against_nr COMMAND compare_codes 1000)
set_tests_properties(core.codes_against_nr PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
