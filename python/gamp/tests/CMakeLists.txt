# A SoapySDR device that carries samples from a sink to a source, for the radio path.
pkg_check_modules(SOAPY IMPORTED_TARGET SoapySDR)
if(SOAPY_FOUND OR GAMP_STRICT)
    add_library(loopback_device MODULE loopback_device.cc)
    target_link_libraries(loopback_device PRIVATE PkgConfig::SOAPY)
    set_target_properties(loopback_device PROPERTIES
                          LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy_plugins)
endif()

set(environment
    SOAPY_SDR_PLUGIN_PATH=${PROJECT_BINARY_DIR}/soapy_plugins
    GAMP_BUILD_DIR=${PROJECT_BINARY_DIR}
    PYTHONPATH=${GAMP_BUILD_PYTHON_DIR}
    PYTHONDONTWRITEBYTECODE=1
    OPENBLAS_NUM_THREADS=1
    XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/cache
)
file(GLOB suites CONFIGURE_DEPENDS qa_*.py)
foreach(suite ${suites})
    get_filename_component(name ${suite} NAME_WE)
    add_test(NAME python.${name} COMMAND ${PYTHON_EXECUTABLE} -m pytest -q
                                         --confcutdir=${CMAKE_CURRENT_SOURCE_DIR} ${suite})
    set_tests_properties(python.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
    if(name MATCHES "arrays|blocks|format|promises|references|tables")
        set_tests_properties(python.${name} PROPERTIES LABELS quick)
    endif()
endforeach()
