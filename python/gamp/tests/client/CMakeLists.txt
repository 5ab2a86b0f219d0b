# A user's project, built against an installed gr-gamp.
cmake_minimum_required(VERSION 3.16)
project(client C CXX)

find_package(gamp 1.0 REQUIRED)
add_executable(library_user library_user.c)
target_link_libraries(library_user gamp::gamp)

if(WITH_BLOCKS)
    find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
    find_package(gnuradio-gamp 1.0 REQUIRED)
    add_executable(flowgraph flowgraph.cc)
    target_link_libraries(flowgraph gnuradio::gnuradio-gamp gnuradio::gnuradio-blocks)
endif()
