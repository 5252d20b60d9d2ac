secant_test(backend_test
  SOURCES passes_test.cpp rig.cpp FUNCTORS objectives.cu LIBRARIES secant_problems)
if(SECANT_HAS_CUDA)
  target_sources(backend_test PRIVATE cuda_costs_test.cpp)
endif()
