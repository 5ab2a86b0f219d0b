function(write_launcher from packages destination)
    file(RELATIVE_PATH PATH_TO_PACKAGES ${from} ${packages})
    configure_file(gr_gamp.in ${destination} @ONLY)
endfunction()

write_launcher(${PROJECT_BINARY_DIR} ${GAMP_BUILD_PYTHON_DIR} ${PROJECT_BINARY_DIR}/gr_gamp)

get_filename_component(packages ${GAMP_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
write_launcher(${CMAKE_INSTALL_FULL_BINDIR} ${packages} gr_gamp)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_gamp DESTINATION ${CMAKE_INSTALL_BINDIR})
