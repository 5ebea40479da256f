# A project of its own, built against an installed bigmap.
cmake_minimum_required(VERSION 3.22)
project(example LANGUAGES C)

find_package(bigmap 1.0 REQUIRED)
add_executable(example example.c)
target_link_libraries(example PRIVATE bigmap::bigmap)
