find_package(MPI COMPONENTS C)
if(NOT MPI_FOUND)
  return()
endif()

# The command and the C ABI as they are, with lead.cpp in place of process.cpp.
add_executable(bigmap-mpi agreement.cpp hosts.cpp lead.cpp main.cpp mpi_team.cpp
                          ${PROJECT_SOURCE_DIR}/capi/bigmap.cpp)
target_compile_definitions(bigmap-mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX
                                              BIGMAP_ABI_VERSION=${BIGMAP_ABI_VERSION})
target_link_libraries(bigmap-mpi PRIVATE commands team MPI::MPI_C)
