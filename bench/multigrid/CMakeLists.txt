secant_require(Eigen3 libeigen3-dev)

if(NOT TARGET secant_flattening)
  add_subdirectory(${PROJECT_SOURCE_DIR}/examples/flatten flatten)
endif()

add_library(multigrid_energies STATIC grids.cpp meshes.cpp)
secant_functor_sources(multigrid_energies mesh_terms.cu)
target_include_directories(multigrid_energies INTERFACE .)
target_link_libraries(multigrid_energies PUBLIC secant_energies Eigen3::Eigen PRIVATE secant_flattening)
add_executable(secant_multigrid main.cpp)
target_link_libraries(secant_multigrid PRIVATE multigrid_energies)

# A program of its own, since PETSc brings another OpenMP and threads that would disturb secant.
if(SECANT_PETSC_DIR)
  find_library(petsc_library petsc PATHS ${SECANT_PETSC_DIR}/lib NO_DEFAULT_PATH REQUIRED)
  find_library(petsc_mpi_library mpi PATHS ${SECANT_PETSC_DIR}/lib NO_DEFAULT_PATH)
  find_library(cholmod_library cholmod HINTS ${SECANT_PETSC_DIR}/lib REQUIRED)
  find_path(cholmod_include cholmod.h HINTS ${SECANT_PETSC_DIR}/include PATH_SUFFIXES suitesparse REQUIRED)
  add_executable(secant_multigrid_peers main.cpp cholmod.cpp tao.cpp)
  target_include_directories(secant_multigrid_peers SYSTEM PRIVATE ${SECANT_PETSC_DIR}/include ${cholmod_include})
  target_compile_definitions(secant_multigrid_peers PRIVATE SECANT_HAS_PEERS)
  target_link_libraries(secant_multigrid_peers PRIVATE multigrid_energies ${petsc_library} ${cholmod_library})
  if(petsc_mpi_library)  # a PETSc from conda-forge brings its own
    target_link_libraries(secant_multigrid_peers PRIVATE ${petsc_mpi_library})
  endif()
  add_dependencies(secant_multigrid secant_multigrid_peers)
endif()

if(SECANT_TESTS)
  foreach(run IN ITEMS combustion-3d:16 flattening:30 beam:10 design:40 flow:40 plate:100)
    string(REPLACE ":" ";" arguments ${run})
    list(GET arguments 0 energy)
    add_test(NAME multigrid_${energy} COMMAND secant_multigrid ${arguments} lbfgs-multigrid)
    set_tests_properties(multigrid_${energy} PROPERTIES PASS_REGULAR_EXPRESSION "converged\": true")
  endforeach()
  # With a diagonal smoother this beam takes over 40 evaluations.
  set_tests_properties(multigrid_beam PROPERTIES PASS_REGULAR_EXPRESSION "true, \"evaluations\": [12][0-9],")
endif()
