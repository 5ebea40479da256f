pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
add_executable(abi-tests main.c jobs.c misuse.c)
# cmocka fixes the signature of a test.
target_compile_options(abi-tests PRIVATE -Wno-unused-parameter)
target_link_libraries(abi-tests PRIVATE bigmap PkgConfig::cmocka Threads::Threads m)

add_executable(map-layouts layouts.c)
target_link_libraries(map-layouts PRIVATE bigmap)

add_executable(example ${PROJECT_SOURCE_DIR}/bindings/c/example.c)
target_link_libraries(example PRIVATE bigmap)
