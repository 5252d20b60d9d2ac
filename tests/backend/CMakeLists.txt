secant_test(backend_test
  SOURCES passes_test.cpp rig.cpp FUNCTORS objectives.cu LIBRARIES secant_problems)
if(SECANT_HAS_CUDA)
  target_sources(backend_test PRIVATE cuda_costs_test.cpp)
endif()
set_source_files_properties(passes_test.cpp cuda_costs_test.cpp PROPERTIES COMPILE_OPTIONS -O0)
set_source_files_properties(rig.cpp PROPERTIES COMPILE_OPTIONS -O1)
