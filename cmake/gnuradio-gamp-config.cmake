# Provides gnuradio::gnuradio-gamp.
include(CMakeFindDependencyMacro)
find_dependency(gamp HINTS ${CMAKE_CURRENT_LIST_DIR}/../gamp)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-gamp-targets.cmake)
