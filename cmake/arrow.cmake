# bigmap-arrow.so, through which workers read and write Parquet. Without Arrow all else still builds.
# Arrow's headers and libraries come from its PyPI wheel, or from a prefix such as conda's.
set(BIGMAP_ARROW "" CACHE PATH "A pyarrow folder, or a prefix that has Arrow and Parquet")
if(BIGMAP_ARROW)
  set(arrow ${BIGMAP_ARROW})
elseif(SKBUILD)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import pyarrow; print(*pyarrow.__path__, end='')"
                  OUTPUT_VARIABLE arrow ERROR_QUIET)
else()
  set(arrow ${PROJECT_SOURCE_DIR}/build/arrow/pyarrow)
endif()

# The names that the loader looks for, such as libarrow.so.2600.
set(arrow_libraries)
foreach(name arrow parquet)
  file(GLOB found ${arrow}/lib${name}.so.* ${arrow}/lib/lib${name}.so.*)
  list(FILTER found INCLUDE REGEX "\\.so\\.[0-9]+$")
  list(APPEND arrow_libraries ${found})
endforeach()
list(LENGTH arrow_libraries count)
if(NOT arrow OR NOT count EQUAL 2 OR NOT EXISTS ${arrow}/include/parquet)
  if(BIGMAP_ARROW)
    message(FATAL_ERROR "BIGMAP_ARROW: ${arrow} lacks libarrow, libparquet or their headers")
  endif()
  return()
endif()

file(GLOB module_sources CONFIGURE_DEPENDS engine/formats/arrow/module/*.cpp)
add_library(bigmap-arrow MODULE ${module_sources})
target_include_directories(bigmap-arrow SYSTEM PRIVATE ${arrow}/include)
target_compile_options(bigmap-arrow PRIVATE -O1 -fmacro-prefix-map=${arrow}=arrow)
target_link_libraries(bigmap-arrow PRIVATE compute ${arrow_libraries})
target_link_options(bigmap-arrow PRIVATE LINKER:--as-needed LINKER:--exclude-libs,ALL)
set_target_properties(bigmap-arrow PROPERTIES PREFIX "" UNITY_BUILD ${BIGMAP_UNITY}
                      LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
add_dependencies(bigmap-worker bigmap-arrow)

set(module_folder ${CMAKE_INSTALL_LIBEXECDIR}/bigmap)
if(SKBUILD)
  # From site-packages/bigmap/native/libexec/bigmap.
  set_target_properties(bigmap-arrow PROPERTIES INSTALL_RPATH $ORIGIN/../../../../pyarrow)
  install(TARGETS bigmap-arrow LIBRARY DESTINATION ${module_folder} COMPONENT runtime)
  return()
endif()
install(TARGETS bigmap-arrow LIBRARY DESTINATION ${module_folder} COMPONENT arrow)
if(EXISTS ${arrow}/lib/cmake)
  set_target_properties(bigmap-arrow PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
else()
  # The wheel's libraries need nothing else, so they go along, and the prefix can be moved.
  set_target_properties(bigmap-arrow PROPERTIES INSTALL_RPATH $ORIGIN)
  file(GLOB licences ${arrow}-*.dist-info/licenses/*)
  install(FILES ${arrow_libraries} DESTINATION ${module_folder} COMPONENT arrow)
  install(FILES ${licences} DESTINATION ${CMAKE_INSTALL_DOCDIR}/arrow COMPONENT arrow)
endif()
