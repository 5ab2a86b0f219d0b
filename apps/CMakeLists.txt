function(write_launcher from packages destination)
    file(RELATIVE_PATH PATH_TO_PACKAGES ${from} ${packages})
    configure_file(gr_gamp.in ${destination} @ONLY)
endfunction()

write_launcher(${PROJECT_BINARY_DIR} ${GAMP_BUILD_PYTHON_DIR} ${PROJECT_BINARY_DIR}/gr_gamp)

write_launcher(${CMAKE_INSTALL_FULL_BINDIR} ${GAMP_FULL_PYTHON_DIR} gr_gamp)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_gamp DESTINATION ${CMAKE_INSTALL_BINDIR})

file(GLOB commands ${PROJECT_SOURCE_DIR}/python/gamp/cli/*.py)
add_custom_command(OUTPUT gr_gamp.1 DEPENDS write_man_page.py gamp_python ${commands}
    COMMAND ${PYTHON_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/write_man_page.py
            ${GAMP_BUILD_PYTHON_DIR} gr_gamp.1)
add_custom_target(man_page ALL DEPENDS gr_gamp.1)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/gr_gamp.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
