# core is all that loads into a host's process. compute runs only in workers.
set(core_sources text errors numeric system options storage job)
list(TRANSFORM core_sources APPEND /*.cpp)
file(GLOB core_sources CONFIGURE_DEPENDS ${core_sources})
file(GLOB_RECURSE compute_sources CONFIGURE_DEPENDS *.cpp)
list(REMOVE_ITEM compute_sources ${core_sources})
list(FILTER compute_sources EXCLUDE REGEX /formats/arrow/module/)  # See cmake/arrow.cmake.

add_library(core STATIC ${core_sources})
target_include_directories(core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR} ${PROJECT_SOURCE_DIR})
target_link_libraries(core PUBLIC fmt::fmt Boost::headers Threads::Threads)
target_compile_definitions(core PRIVATE BIGMAP_VERSION="${PROJECT_VERSION}")

pkg_check_modules(libraries REQUIRED IMPORTED_TARGET blosc cairo fontconfig hdf5 libhwy
                  libisal libzstd openblas zlib)
add_library(compute STATIC ${compute_sources})
target_compile_definitions(compute PUBLIC ARMA_DONT_USE_WRAPPER ARMA_WARN_LEVEL=0 ARMA_DONT_USE_HDF5
                           ARMA_DONT_USE_SUPERLU ARMA_DONT_USE_ARPACK ARMA_DONT_USE_OPENMP)
target_link_libraries(compute PUBLIC core PkgConfig::libraries ${CMAKE_DL_LIBS})

file(GLOB page_files CONFIGURE_DEPENDS report/page/*)
add_custom_command(OUTPUT page_source.cpp DEPENDS report/embed.cmake ${page_files}
                   COMMAND ${CMAKE_COMMAND} -DOUTPUT=page_source.cpp
                           -P ${CMAKE_CURRENT_SOURCE_DIR}/report/embed.cmake VERBATIM)
target_sources(compute PRIVATE page_source.cpp)

# Most of a small unit's time goes on the standard headers and the templates that they instantiate,
# so a folder at a time compiles in half the time. The files of one folder must then not reuse
# private names. Kernels include themselves, and stay apart; the smallest formats share a unit.
if(BIGMAP_UNITY)
  set_target_properties(core compute PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${core_sources} ${compute_sources})
    get_filename_component(folder ${source} DIRECTORY)
    get_filename_component(folder ${folder} NAME)
    string(REGEX REPLACE "^(arrow|loom|matlab|npz|safetensors|vecs|word2vec)$" small_formats folder
           ${folder})
    if(NOT folder STREQUAL kernels)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
    endif()
  endforeach()
endif()
