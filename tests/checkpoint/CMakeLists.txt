secant_require(ZLIB zlib1g-dev)

secant_test(checkpoint_test
  SOURCES forgery.cpp refusal_test.cpp resume_test.cpp
  LIBRARIES secant_test_cases ZLIB::ZLIB)
target_compile_definitions(checkpoint_test PRIVATE
  SECANT_FIXTURE_DIR="${CMAKE_CURRENT_SOURCE_DIR}/data")

# Needs clang, and is built only when it is asked for by name.
add_executable(checkpoint_fuzzer EXCLUDE_FROM_ALL forgery.cpp fuzz.cpp)
target_include_directories(checkpoint_fuzzer PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(checkpoint_fuzzer PRIVATE secant::secant ZLIB::ZLIB)
target_link_options(checkpoint_fuzzer PRIVATE -fsanitize=fuzzer)
