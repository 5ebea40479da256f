include(GNUInstallDirs)
file(RELATIVE_PATH worker_from_library /${CMAKE_INSTALL_LIBDIR} /${CMAKE_INSTALL_LIBEXECDIR}/bigmap)

add_library(master STATIC inheritance.cpp map_handle.cpp master.cpp pool.cpp)
target_link_libraries(master PUBLIC core)
set_target_properties(master PROPERTIES UNITY_BUILD ${BIGMAP_UNITY})

# The two ways in which a master starts workers: as its children, or as the ranks of an MPI job.
add_library(processes OBJECT process.cpp)
target_link_libraries(processes PUBLIC master ${CMAKE_DL_LIBS})
target_compile_definitions(processes PRIVATE BIGMAP_WORKER_FROM_LIBRARY="${worker_from_library}")
if(MPI_FOUND)
  add_library(rank-zero OBJECT mpi/rank_zero.cpp)
  target_link_libraries(rank-zero PUBLIC master ranks)
endif()
