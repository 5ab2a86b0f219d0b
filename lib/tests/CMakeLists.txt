set(kernel_suites code_kernels curve_kernels modem_kernels tone_kernels)
set(suites ${kernel_suites} aggregation bad_input coded_detector coded_rates codes conditioning
           detector error_rates format2 frames learner memory piece_fits receiver synchronisation
           tone_maps transmit_chain)
set(GAMP_SUITES "" CACHE STRING "The CppUnit suites to build, if not all")
if(GAMP_SUITES)
    set(suites ${GAMP_SUITES})
endif()
if(APPLE) # its linker cannot wrap a function
    list(REMOVE_ITEM suites memory)
endif()

# Linked to the objects rather than the library, to reach what it does not export.
list(TRANSFORM suites APPEND .cc OUTPUT_VARIABLE sources)
add_executable(gamp_tests main.cc quadrature.cc ${sources} ${GAMP_OBJECTS})
target_link_libraries(gamp_tests PRIVATE gamp_internal PkgConfig::CPPUNIT)
if(memory IN_LIST suites)
    target_link_options(gamp_tests PRIVATE -Wl,--wrap=volk_malloc,--wrap=volk_free)
endif()
target_compile_options(gamp_tests PRIVATE -O1)
target_precompile_headers(gamp_tests PRIVATE <algorithm> <complex> <cppunit/TestAssert.h> <random>)

# Not GR_ADD_TEST: it sets VOLK_GENERIC, which would hide every vector path.
foreach(suite ${suites})
    add_test(NAME core.${suite} COMMAND gamp_tests ${suite})
    set_tests_properties(core.${suite} PROPERTIES TIMEOUT 600
                         ENVIRONMENT XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/cache)
    if(NOT suite MATCHES "aggregation|rates|receiver")
        set_tests_properties(core.${suite} PROPERTIES LABELS quick)
    endif()
endforeach()
