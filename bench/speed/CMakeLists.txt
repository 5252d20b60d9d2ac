secant_require(OpenMP libomp-dev COMPONENTS CXX)
find_library(lbfgs_library lbfgs REQUIRED)

add_library(chain_by_hand SHARED by_hand.cpp)  # the peers in Python load it too
target_link_libraries(chain_by_hand PUBLIC secant::secant OpenMP::OpenMP_CXX)

add_executable(secant_speed case.cpp floor.cpp main.cpp secant.cpp peers/liblbfgs.cpp)
secant_functor_sources(secant_speed chain_functor.cu)
target_include_directories(secant_speed PRIVATE . ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(secant_speed PRIVATE chain_by_hand ${lbfgs_library} ${CMAKE_DL_LIBS})
set_source_files_properties(by_hand.cpp floor.cpp PROPERTIES
  COMPILE_OPTIONS "-O3;-march=native;-ffast-math")
if(SECANT_HAS_CUDA)
  target_sources(secant_speed PRIVATE textbook.cu)
  target_link_libraries(secant_speed PRIVATE CUDA::cublas)
  if(NOT TARGET secant_simulator)  # which takes the counts where there is no GPU
    add_subdirectory(../../tests/simulator ${PROJECT_BINARY_DIR}/tests/simulator)
    add_dependencies(secant_speed secant_simulator)
  endif()
endif()

# The other peers take part if they are installed.
function(add_peer name library)
  if(library)
    string(TOUPPER ${name} upper)
    target_sources(secant_speed PRIVATE peers/${name}.cpp)
    target_link_libraries(secant_speed PRIVATE ${library})
    set_property(SOURCE main.cpp APPEND PROPERTY COMPILE_DEFINITIONS SECANT_HAS_${upper})
  endif()
endfunction()

find_library(nlopt_library nlopt)
add_peer(nlopt ${nlopt_library})
find_package(Ceres QUIET)
if(Ceres_FOUND)
  add_peer(ceres Ceres::ceres)
endif()
set(SECANT_PETSC_DIR "" CACHE PATH "A PETSc of version 3.22 or later, built without MPI")
if(SECANT_PETSC_DIR)
  find_library(petsc_library petsc PATHS ${SECANT_PETSC_DIR}/lib NO_DEFAULT_PATH REQUIRED)
  target_include_directories(secant_speed SYSTEM PRIVATE ${SECANT_PETSC_DIR}/include)
  add_peer(tao ${petsc_library})
endif()

if(SECANT_TESTS)
  # Each ends well only by reaching the tolerance, or by finishing what it measures.
  add_test(NAME speed_by_hand COMMAND secant_speed secant n=50000 iterations=0 by_hand=true)
  if(SECANT_HAS_CUDA)
    foreach(contestant IN ITEMS secant textbook projection gpu-floor)
      add_test(NAME speed_${contestant} COMMAND ${secant_cuda_launcher}
        $<TARGET_FILE:secant_speed> ${contestant} n=300 iterations=0 on_gpu=true)
    endforeach()
  endif()
endif()
