secant_test(functors_test FUNCTORS dual_test.cu)
target_compile_options(functors_test PRIVATE -O0)  # for the host; nvcc optimizes device code anyway
