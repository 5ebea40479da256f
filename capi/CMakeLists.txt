add_library(abi OBJECT bigmap.cpp)
target_include_directories(abi PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(abi PRIVATE BIGMAP_ABI_VERSION=${BIGMAP_ABI_VERSION})
target_link_libraries(abi PUBLIC master)

add_library(bigmap SHARED)
target_include_directories(bigmap PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                         $<INSTALL_INTERFACE:include>)
target_link_libraries(bigmap PRIVATE abi processes)
# A host may bring an older libstdc++ of its own.
target_link_options(bigmap PRIVATE -static-libstdc++
                    LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(bigmap PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${BIGMAP_ABI_VERSION})
add_dependencies(bigmap bigmap-worker)
