add_library(secant_test_meshes STATIC)
secant_functor_sources(secant_test_meshes functors.cu)
target_include_directories(secant_test_meshes PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_compile_options(secant_test_meshes PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O0>)

secant_test(meshes_test
  SOURCES linear_test.cpp nodes_test.cpp solving_test.cpp
  LIBRARIES secant_test_meshes)
