if(SECANT_HAS_MPI)
  add_executable(example_mpi mpi.cpp)
  target_link_libraries(example_mpi PRIVATE secant::mpi)
endif()
