# Headers, package files, documentation and the .deb. Everything is relative to the prefix, so one
# build can be installed anywhere with `cmake --install --prefix`.
include(CMakePackageConfigHelpers)

function(install_package name namespace)
    set(folder ${CMAKE_INSTALL_LIBDIR}/cmake/${name})
    set(version_file ${PROJECT_BINARY_DIR}/${name}-config-version.cmake)
    write_basic_package_version_file(${version_file} COMPATIBILITY SameMajorVersion)
    install(EXPORT ${name}-targets NAMESPACE ${namespace}:: DESTINATION ${folder})
    install(FILES cmake/${name}-config.cmake ${version_file} DESTINATION ${folder})
endfunction()

install(DIRECTORY include/gamp TYPE INCLUDE)
install_package(gamp gamp)
file(RELATIVE_PATH TO_INCLUDES ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
                               ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/gamp.pc.in gamp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/gamp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)
if(NOT GAMP_GNURADIO)
    return()
endif()

install(DIRECTORY include/gnuradio TYPE INCLUDE)
install_package(gnuradio-gamp gnuradio)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/gamp
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(CODE "
    execute_process(
        COMMAND \"${PYTHON_EXECUTABLE}\" \"${PROJECT_SOURCE_DIR}/cmake/register_install.py\"
                \"\${CMAKE_INSTALL_PREFIX}\" \"${GAMP_PYTHON_DIR}\"
                \"${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks\"
        OUTPUT_VARIABLE added OUTPUT_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE failed)
    if(failed)
        message(FATAL_ERROR \"Could not register the package with Python\")
    endif()
    string(REPLACE \"\\n\" \";\" added \"\${added}\")
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES \${added})")

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-gamp maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_PACKAGE_DESCRIPTION "GNU Radio blocks, the C library libgamp, and the command gr_gamp.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3-matplotlib, python3-numpy, python3-scipy, \
python3-serial, python3-soundfile, python3-tqdm, python3-zfec, python3-zstandard")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS iproute2)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libhamlib-utils, python3-distributed")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/prerm)
include(CPack)
