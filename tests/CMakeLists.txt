find_package(GTest REQUIRED)
file(GLOB_RECURSE engine_tests CONFIGURE_DEPENDS engine/*.cpp)
add_executable(engine-tests ${engine_tests})
target_compile_options(engine-tests PRIVATE -O1)
target_include_directories(engine-tests PRIVATE engine)
target_link_libraries(engine-tests PRIVATE compute GTest::gtest_main)

add_subdirectory(capi)

add_library(faults MODULE faults.c)
target_link_libraries(faults PRIVATE Threads::Threads)
