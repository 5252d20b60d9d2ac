secant_test(structured_test
  SOURCES dense_test.cpp matrices_test.cpp methods_test.cpp
  FUNCTORS functors.cu
  LIBRARIES secant_problems secant_internals)
