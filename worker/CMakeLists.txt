include(GNUInstallDirs)
file(RELATIVE_PATH worker_from_library /${CMAKE_INSTALL_LIBDIR} /${CMAKE_INSTALL_LIBEXECDIR}/bigmap)

add_library(master STATIC control.cpp map.cpp master.cpp pool.cpp)
target_include_directories(master PUBLIC .)
target_link_libraries(master PUBLIC core)

# How the master starts workers. bigmap-mpi has another way.
add_library(processes OBJECT process.cpp)
target_link_libraries(processes PUBLIC master ${CMAKE_DL_LIBS})
set_source_files_properties(process.cpp PROPERTIES
                            COMPILE_DEFINITIONS BIGMAP_WORKER_FROM_LIBRARY="${worker_from_library}")

add_library(team STATIC local_team.cpp setup.cpp)
target_link_libraries(team PUBLIC compute master)

add_executable(bigmap-worker main.cpp)
target_link_libraries(bigmap-worker PRIVATE team)

add_subdirectory(mpi)
