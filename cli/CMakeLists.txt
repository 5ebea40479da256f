find_package(CLI11 2.1 REQUIRED)

file(GLOB command_sources CONFIGURE_DEPENDS *.cpp)
list(FILTER command_sources EXCLUDE REGEX "main\\.cpp$")
add_library(commands STATIC ${command_sources})
target_include_directories(commands PUBLIC ${PROJECT_SOURCE_DIR}/include)
# Nothing here is hot, and optimising CLI11 and the JSON library would take most of a minute.
target_compile_options(commands PRIVATE -O0)
target_link_libraries(commands PRIVATE CLI11::CLI11 fmt::fmt)

add_executable(bigmap-cli main.cpp)
set_target_properties(bigmap-cli PROPERTIES OUTPUT_NAME bigmap)
target_link_libraries(bigmap-cli PRIVATE commands bigmap)

if(MPI_FOUND)
  add_executable(bigmap-mpi mpi_main.cpp)
  target_link_libraries(bigmap-mpi PRIVATE commands abi rank-zero)
endif()
