find_package(CLI11 2.1 REQUIRED)

# bigmap-mpi has the same commands, over another build of the library.
add_library(commands STATIC arguments.cpp commands.cpp demo.cpp describe.cpp handle.cpp job.cpp
                            progress.cpp)
target_include_directories(commands PUBLIC ${PROJECT_SOURCE_DIR}/include INTERFACE .)
target_compile_options(commands PRIVATE -O1)
target_link_libraries(commands PRIVATE CLI11::CLI11 fmt::fmt)

add_executable(bigmap-cli main.cpp)
set_target_properties(bigmap-cli PROPERTIES OUTPUT_NAME bigmap)
target_link_libraries(bigmap-cli PRIVATE commands bigmap)
