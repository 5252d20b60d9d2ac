secant_test(functors_test FUNCTORS dual_test.cu)
