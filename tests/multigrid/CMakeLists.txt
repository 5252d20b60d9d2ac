add_library(secant_test_materials STATIC)
secant_functor_sources(secant_test_materials functors.cu)
target_include_directories(secant_test_materials PUBLIC ${PROJECT_SOURCE_DIR}/tests)

secant_test(multigrid_test
  SOURCES given_test.cpp levels_test.cpp materials_test.cpp method_test.cpp operator_test.cpp set_objective_test.cpp
  LIBRARIES secant_energies secant_internals secant_test_cases secant_test_materials)
secant_keep_optimized(functors.cu)
set_tests_properties(multigrid_test PROPERTIES COST 1)  # the longest under the sanitizers starts first
if(SECANT_HAS_CUDA)
  target_sources(multigrid_test PRIVATE cuda_test.cpp)
endif()
