# Provides gamp::gamp.
include(${CMAKE_CURRENT_LIST_DIR}/gamp-targets.cmake)
