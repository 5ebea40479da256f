add_library(team STATIC local_team.cpp process_setup.cpp)
target_link_libraries(team PUBLIC compute)

add_executable(bigmap-worker worker_main.cpp timed_team.cpp)
target_link_libraries(bigmap-worker PRIVATE team)

if(MPI_FOUND)
  file(GLOB mpi_sources CONFIGURE_DEPENDS mpi/*.cpp)
  add_library(ranks STATIC ${mpi_sources})
  target_compile_definitions(ranks PUBLIC OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(ranks PUBLIC team MPI::MPI_C)
  set_target_properties(ranks PROPERTIES UNITY_BUILD ${BIGMAP_UNITY})
endif()
