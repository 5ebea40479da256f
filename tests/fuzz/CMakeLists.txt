# A project of its own, because it needs clang. Each .cpp file here is one libFuzzer target.
cmake_minimum_required(VERSION 3.22)
project(bigmap-fuzz LANGUAGES CXX)
set(CMAKE_CXX_STANDARD 20)
set(engine ${PROJECT_SOURCE_DIR}/../../engine)
add_compile_options(-O1 -gline-tables-only -fsanitize=fuzzer-no-link,address,undefined
                    -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)

file(GLOB_RECURSE parsers CONFIGURE_DEPENDS ${engine}/formats/*.cpp ${engine}/errors/*.cpp
     ${engine}/numeric/*.cpp ${engine}/system/*.cpp ${engine}/text/*.cpp)
list(FILTER parsers EXCLUDE REGEX "(formats|cell_ranger|write_)[^/]*$")
list(FILTER parsers EXCLUDE REGEX "/formats/(arrow|h5ad|hdf5|loom|matlab)/")  # Libraries parse these.
add_library(parsers STATIC ${parsers} ${engine}/formats/hdf5/lzf.cpp)
target_include_directories(parsers PUBLIC ${engine})
target_link_libraries(parsers PUBLIC fmt isal)

file(GLOB targets CONFIGURE_DEPENDS *.cpp)
foreach(source ${targets})
  get_filename_component(target ${source} NAME_WE)
  add_executable(${target} ${source})
  target_link_libraries(${target} PRIVATE parsers)
endforeach()
