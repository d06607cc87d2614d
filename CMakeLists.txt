cmake_minimum_required(VERSION 3.22)
project(flexor VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Plans and settles the flexibility of an aggregator or an energy community")

option(FLEXOR_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(FLEXOR_WERROR "Treat compiler warnings as errors" OFF)
option(FLEXOR_FUZZ "Build the libFuzzer programs, which needs Clang" OFF)
option(FLEXOR_TESTS "Build the tests" ON)

include(cmake/Toolchain.cmake)
include(cmake/Headers.cmake)
include(cmake/Layers.cmake)
include(cmake/Embed.cmake)

find_package(fmt REQUIRED)
flexor_headers(flexor_headers)

# A folder may use only the rows above its own.
flexor_row(core)
flexor_row(io solver page)
flexor_row(portfolio meter)
flexor_row(learn baseline network)
flexor_row(trust)
flexor_row(plan settle)
flexor_row(schedule grid balance bid reliable)
flexor_row(simulate penalty)
flexor_row(store protocol)
flexor_row(runtime)
flexor_row(server)
flexor_row(cli)
flexor_row(api)

if(NOT FLEXOR_SANITIZE)
  add_subdirectory(packaging)
endif()

if(FLEXOR_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()
if(FLEXOR_TESTS OR FLEXOR_FUZZ)
  add_subdirectory(fuzz)
endif()
