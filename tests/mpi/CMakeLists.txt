# Runs a program on so many ranks.
function(secant_mpi_test name ranks program)
  add_test(NAME ${name} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} ${MPIEXEC_PREFLAGS}
    ${secant_cuda_launcher} ${program} ${MPIEXEC_POSTFLAGS} ${ARGN})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 PROCESSORS 3)
  set_property(TEST ${name} PROPERTY ENVIRONMENT ${secant_mpi_environment})
endfunction()

add_executable(mpi_test
  agreement_test.cpp collectives_test.cpp drawn_test.cpp failure_test.cpp forms_test.cpp
  group.cpp indexed_test.cpp levels_test.cpp nesting_test.cpp)
secant_functor_sources(mpi_test objectives.cu)
target_include_directories(mpi_test PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(mpi_test PRIVATE secant::mpi secant_test_forms secant_test_materials
  secant_test_meshes GTest::gmock ${CMAKE_DL_LIBS})
target_compile_definitions(mpi_test PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
target_compile_options(mpi_test PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O0>)
if(secant_cuda_launcher)
  add_dependencies(mpi_test secant_simulator)
endif()
secant_mpi_test(mpi_test 3 $<TARGET_FILE:mpi_test> --gtest_filter=-*AnyRanks*)
secant_mpi_test(mpi_any_ranks_test 5 $<TARGET_FILE:mpi_test> --gtest_filter=*AnyRanks*)

# The collectives again, through sockets as between machines.
secant_mpi_test(mpi_loopback_test 3 $<TARGET_FILE:mpi_test> --gtest_filter=*Collectives*)
set_property(TEST mpi_loopback_test APPEND PROPERTY ENVIRONMENT OMPI_MCA_btl=self,tcp)

if(SECANT_PROGRAMS)
  secant_mpi_test(example_mpi 3 $<TARGET_FILE:example_mpi>)
endif()
if(SECANT_PYTHON)
  find_package(Python COMPONENTS Interpreter REQUIRED)
  secant_mpi_test(mpi_python_test 3 ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
    ${CMAKE_CURRENT_SOURCE_DIR}/test_comm.py)
  set_property(TEST mpi_python_test APPEND PROPERTY ENVIRONMENT
    PYTHONPATH=${PROJECT_BINARY_DIR}/python:${PROJECT_SOURCE_DIR}/tests/python)
endif()
if(TARGET flatten_on_ranks)
  # A cylinder unrolls with no distortion, but in METIS's numbering only if that is undone rightly.
  set(points "")
  set(faces "")
  foreach(node RANGE 1 1640)
    math(EXPR across "(${node} - 1) % 40")
    math(EXPR along "(${node} - 1) / 40")
    math(EXPR height "${across} * ${across} / 20")
    math(EXPR next "${node} + 1")
    math(EXPR below "${node} + 40")
    math(EXPR opposite "${node} + 41")
    string(APPEND points "v ${across} ${along} ${height}\n")
    if(across LESS 39 AND along LESS 40)
      string(APPEND faces "f ${node} ${next} ${opposite} ${below}\n")
    endif()
  endforeach()
  file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/cylinder.obj "${points}${faces}")
  secant_mpi_test(example_flatten_on_ranks 4 $<TARGET_FILE:flatten_on_ranks> cylinder.obj flat.obj)
  set_tests_properties(example_flatten_on_ranks PROPERTIES
    PASS_REGULAR_EXPRESSION "converged .* 3120 triangles. the mean distortion is 4\\.000")
endif()
