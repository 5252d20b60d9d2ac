find_package(Python COMPONENTS Interpreter REQUIRED)

add_test(NAME python_test
  COMMAND ${secant_cuda_launcher} ${Python_EXECUTABLE} -B -m pytest -q -p no:cacheprovider
    ${CMAKE_CURRENT_SOURCE_DIR})
set_tests_properties(python_test PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)
