# The package is assembled in the build tree, so that tests and ./quickstart need no install.
set(package_dir ${GAMP_BUILD_PYTHON_DIR}/gnuradio/gamp)

pybind11_add_module(gamp_python NO_EXTRAS
    bindings/amplifier.cc
    bindings/arrays.cc
    bindings/blocks.cc
    bindings/error_counting.cc
    bindings/modem.cc
    bindings/module.cc
    bindings/sim.cc
    bindings/streams.cc
    bindings/training.cc
)
target_include_directories(gamp_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_compile_options(gamp_python PRIVATE -O1)
set_target_properties(gamp_python PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 5)
target_link_libraries(gamp_python PRIVATE gnuradio-gamp gamp_bench gamp_convert
                                          gnuradio::gnuradio-fft)
file(RELATIVE_PATH to_libraries ${GAMP_FULL_PYTHON_DIR}/gnuradio/gamp ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(gamp_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package_dir}
                                             INSTALL_RPATH ${GAMP_ORIGIN}/${to_libraries})

file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.py)
list(FILTER sources EXCLUDE REGEX "^tests/")
foreach(source ${sources})
    configure_file(${source} ${package_dir}/${source} COPYONLY)
    get_filename_component(folder ${source} DIRECTORY)
    install(FILES ${source} DESTINATION ${GAMP_PYTHON_DIR}/gnuradio/gamp/${folder})
endforeach()
install(TARGETS gamp_python DESTINATION ${GAMP_PYTHON_DIR}/gnuradio/gamp)

if(GAMP_TESTS)
    add_subdirectory(tests)
endif()
