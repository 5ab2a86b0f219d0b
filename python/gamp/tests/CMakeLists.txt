set(environment
    GAMP_BUILD_DIR=${PROJECT_BINARY_DIR}
    PYTHONPATH=${GAMP_BUILD_PYTHON_DIR}
    PYTHONDONTWRITEBYTECODE=1
    OPENBLAS_NUM_THREADS=1
    XDG_CACHE_HOME=${PROJECT_BINARY_DIR}/cache
)
file(GLOB suites CONFIGURE_DEPENDS qa_*.py)
foreach(suite ${suites})
    get_filename_component(name ${suite} NAME_WE)
    add_test(NAME python.${name} COMMAND ${PYTHON_EXECUTABLE} -m pytest -q ${suite})
    set_tests_properties(python.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT "${environment}")
endforeach()
