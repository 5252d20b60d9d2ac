secant_require(Eigen3 libeigen3-dev)
secant_require(hwy libhwy-dev)
secant_require(ZLIB zlib1g-dev)
secant_require(OpenMP libomp-dev COMPONENTS CXX)

secant_library(secant secant
  backend/errors.cpp backend/gather_plan.cpp backend/host_memory.cpp
  checker/check_gradient.cpp checker/ladder.cpp
  checkpoint/envelope.cpp checkpoint/file.cpp checkpoint/settings.cpp checkpoint/snapshot.cpp
  cpu/cpu_backend.cpp cpu/executor.cpp cpu/functor_support.cpp cpu/tile_math.cpp
  dense/dense_hessian.cpp dense/dense_inverse.cpp dense/dense_models.cpp
  driver/driver.cpp driver/progress.cpp driver/queries.cpp driver/save_and_load.cpp
  driver/solver.cpp
  history/history.cpp history/policy.cpp
  model/limited_model.cpp model/limited_models.cpp model/product_form.cpp model/scaling.cpp
  model/spectrum.cpp model/subproblem.cpp model/symmetric_eigen.cpp model/two_loop.cpp
  model/updates.cpp
  options/kolda_policy.cpp options/methods.cpp options/recipe.cpp options/set_option.cpp
  step/line_search.cpp step/more_thuente.cpp step/trust_region.cpp
  structured/sparse_matrix.cpp structured/steihaug.cpp structured/structured_models.cpp)

# What the code behind the public headers needs, in the library and in its tests.
add_library(secant_internals INTERFACE)
target_link_libraries(secant_internals INTERFACE Eigen3::Eigen)
target_compile_definitions(secant_internals INTERFACE
  EIGEN_DONT_PARALLELIZE EIGEN_STACK_ALLOCATION_LIMIT=1048576)  # room for a SmallMatrix

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set(SECANT_HAS_VECTOR_ROOT ON)
endif()
configure_file(../cmake/config.hpp.in ${PROJECT_BINARY_DIR}/include/secant/detail/config.hpp)

target_compile_features(secant PUBLIC cxx_std_17)
target_include_directories(secant PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
  $<BUILD_INTERFACE:${PROJECT_BINARY_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(secant PRIVATE
  $<BUILD_INTERFACE:secant_internals> hwy::hwy OpenMP::OpenMP_CXX ZLIB::ZLIB)
target_compile_options(secant PRIVATE $<$<CONFIG:Debug>:-Og>)  # Eigen crawls at -O0
# Neither flag changes a result; they let selects and roots vectorize.
set_source_files_properties(cpu/tile_math.cpp cpu/functor_support.cpp PROPERTIES
  COMPILE_OPTIONS "$<$<NOT:$<CONFIG:Debug>>:-O3>;-fno-trapping-math;-fno-math-errno")
