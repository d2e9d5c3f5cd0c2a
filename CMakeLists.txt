cmake_minimum_required(VERSION 3.21)
project(k2r VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "GDAL driver and join utilities for compact, self-indexed rasters")

option(K2R_BUILD_TESTS "Build the unit tests" OFF)
option(K2R_BUILD_BENCH "Build the benchmarks" OFF)
option(K2R_BUILD_FUZZER "Build the libFuzzer target; needs Clang" OFF)
option(K2R_BUILD_PYTHON "Build the Python package, if Python and pybind11 are found"
       ${PROJECT_IS_TOP_LEVEL})
option(K2R_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)
set(K2R_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)

add_subdirectory(lib)
include(cmake/products.cmake)
if(K2R_BUILD_PYTHON)
  add_subdirectory(python)
endif()
if(PROJECT_IS_TOP_LEVEL)
  include(cmake/install.cmake)
endif()

if(K2R_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(K2R_BUILD_FUZZER)
  add_subdirectory(tests/fuzz)
endif()
if(K2R_BUILD_BENCH)
  add_subdirectory(bench)
endif()
