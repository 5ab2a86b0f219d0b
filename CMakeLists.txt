cmake_minimum_required(VERSION 3.16)
project(gr-gamp VERSION 1.2.0 LANGUAGES C CXX
        DESCRIPTION "Message-passing receiver for heavily clipped OFDM and DMT")

option(GAMP_GNURADIO "Build the blocks, Python module and gr_gamp; OFF builds only libgamp" ON)
option(GAMP_TESTS "Build the tests, if CppUnit is found" ON)
option(GAMP_STRICT "Treat warnings as errors, and add the linters and slow checks to ctest" OFF)
option(GAMP_FUZZ "Build the libFuzzer targets; needs clang" OFF)
set(GAMP_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(GampCompiler)
enable_testing()

if(GAMP_GNURADIO)
    # One layout for every prefix; cmake/register_install.py makes Python find it.
    set(GAMP_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Where the Python package goes")
    get_filename_component(GAMP_FULL_PYTHON_DIR ${GAMP_PYTHON_DIR} ABSOLUTE
                           BASE_DIR ${CMAKE_INSTALL_PREFIX})
    set(GAMP_BUILD_PYTHON_DIR ${PROJECT_BINARY_DIR}/python_path)
    find_package(Gnuradio 3.10 COMPONENTS fft)
    if(Gnuradio_FOUND)
        find_package(pybind11 REQUIRED)
    else()
        message(WARNING "GNU Radio 3.10 was not found, so only libgamp is built")
        set(GAMP_GNURADIO OFF)
    endif()
endif()

add_subdirectory(lib)
if(GAMP_GNURADIO)
    add_subdirectory(python/gamp)
    add_subdirectory(apps)
    add_subdirectory(grc)
endif()

include(GampInstall)
if(GAMP_STRICT)
    include(GampChecks)
endif()
