# What GAMP_STRICT adds to ctest.

function(add_check name)
    add_test(NAME ${name} COMMAND ${ARGN})
    set_tests_properties(${name} PROPERTIES TIMEOUT 900)
endfunction()

set(lint ${PROJECT_SOURCE_DIR}/tools/lint)
foreach(linter format python shell)
    add_check(lint.${linter} ${lint} ${linter})
endforeach()
add_check(lint.tidy_core ${lint} tidy ${PROJECT_BINARY_DIR} "lib/(bench|convert|core|kernels|modem|sim|support|sync|training)/|tools/")
# In C++ a deep analysis spends two thirds of the time inside the standard library.
add_check(lint.tidy_suites ${lint} tidy-suites ${PROJECT_BINARY_DIR})
add_check(lint.tidy_tests ${lint} tidy ${PROJECT_BINARY_DIR}
          "lib/tests/(main|quadrature|fuzz/)|python/gamp/tests/" shallow)
if(GAMP_GNURADIO)
    add_check(lint.tidy_blocks ${lint} tidy-joined ${PROJECT_BINARY_DIR} lib/blocks gnuradio-gamp)
    add_check(lint.tidy_bindings ${lint} tidy-joined ${PROJECT_BINARY_DIR} python/gamp/bindings
              gamp_python)
endif()

set(tools ${PROJECT_SOURCE_DIR}/tools)
add_check(core.address_sanitizer ${tools}/test_sanitized address ${PROJECT_BINARY_DIR}/address)
add_check(core.thread_sanitizer ${tools}/test_sanitized thread ${PROJECT_BINARY_DIR}/thread)
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
    add_check(core.neon ${tools}/test_neon ${PROJECT_BINARY_DIR}/neon)
endif()
