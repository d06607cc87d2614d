cmake_minimum_required(VERSION 3.22)
project(settle LANGUAGES C)

find_package(flexor 0.1 REQUIRED)
add_executable(settle settle.c)
target_link_libraries(settle PRIVATE flexor::flexor)
