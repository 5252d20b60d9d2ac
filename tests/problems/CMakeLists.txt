secant_test(problems_test SOURCES catalogue_test.cpp values_test.cpp LIBRARIES secant_problems)
