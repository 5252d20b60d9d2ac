if(NOT TARGET secant_partition)  # which needs MPI and METIS
  return()
endif()
add_executable(secant_ranks main.cpp meshes.cpp traffic.cpp)
secant_functor_sources(secant_ranks shares.cu)
target_include_directories(secant_ranks PRIVATE ${PROJECT_SOURCE_DIR}/examples/flatten)
target_link_libraries(secant_ranks PRIVATE multigrid_energies secant_partition)

if(SECANT_TESTS)
  find_package(Python COMPONENTS Interpreter REQUIRED)
  add_test(NAME ranks_counts COMMAND ${Python_EXECUTABLE} -B ${CMAKE_CURRENT_SOURCE_DIR}/across_ranks.py
    $<TARGET_FILE:secant_ranks> --mpiexec ${MPIEXEC_EXECUTABLE} --small evaluations)
  set_tests_properties(ranks_counts PROPERTIES TIMEOUT 600 PROCESSORS 3
    ENVIRONMENT "${secant_mpi_environment}")
endif()
