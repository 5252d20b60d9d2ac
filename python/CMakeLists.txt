find_package(Python 3.10 COMPONENTS Interpreter Development.Module QUIET)
if(NOT Python_FOUND)
  message(FATAL_ERROR
    "secant needs Python 3.10 or later, with its headers. On Debian or Ubuntu: apt-get install python3-dev")
endif()
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_hint OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
find_package(nanobind CONFIG QUIET HINTS ${nanobind_hint})
if(NOT nanobind_FOUND)
  message(FATAL_ERROR "secant needs nanobind: ${Python_EXECUTABLE} -m pip install nanobind")
endif()
find_package(OpenMP REQUIRED COMPONENTS CXX)
secant_require(hwy libhwy-dev)

# With this folder of the build on PYTHONPATH, `import secant` works without an install.
set(package ${CMAKE_CURRENT_BINARY_DIR}/secant)
file(MAKE_DIRECTORY ${package}/_trace)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/secant
  secant/*.py secant/*.pyi secant/py.typed)
foreach(name IN LISTS sources)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/secant/${name} ${package}/${name} SYMBOLIC)
endforeach()

add_custom_target(secant_python)
function(secant_python_module name)
  set(target secant_python_${name})
  nanobind_add_module(${target} NB_DOMAIN secant NB_SUPPRESS_WARNINGS native/${name}.cpp)
  target_link_libraries(${target} PRIVATE ${ARGN})
  target_include_directories(${target} PRIVATE native)
  set_target_properties(${target} PROPERTIES
    OUTPUT_NAME _${name}
    LIBRARY_OUTPUT_DIRECTORY ${package}
    INSTALL_RPATH "$ORIGIN"
    INSTALL_RPATH_USE_LINK_PATH ON)
  add_dependencies(secant_python ${target})
  if(SKBUILD)
    install(TARGETS ${target} LIBRARY DESTINATION secant)
  endif()
endfunction()

# The interpreter of traced terms is a library of its own, since nanobind optimizes for size.
add_library(secant_interpreter STATIC native/traced/cpu_parts.cpp native/traced/interpreter.cpp
  native/traced/loops.cpp native/traced/schedule.cpp)
target_include_directories(secant_interpreter PRIVATE native)
target_link_libraries(secant_interpreter PRIVATE secant::secant hwy::hwy)
set_target_properties(secant_interpreter PROPERTIES CXX_VISIBILITY_PRESET hidden)
# No flag changes a result beyond its rounding; they let exp and log vectorize.
set_source_files_properties(native/traced/loops.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON
  COMPILE_OPTIONS "-O3;-fopenmp-simd;-fno-trapping-math;-fno-math-errno;-ffp-contract=fast")

secant_python_module(core secant::secant secant_interpreter OpenMP::OpenMP_CXX)
target_sources(secant_python_core PRIVATE native/traced/bindings.cpp)
if(SECANT_HAS_CUDA)
  secant_python_module(cuda secant::cuda ${CMAKE_DL_LIBS})
  target_sources(secant_python_cuda PRIVATE native/traced/gpu_module.cpp native/traced/gpu_parts.cpp)
  # The headers that NVRTC compiles a traced term with.
  file(MAKE_DIRECTORY ${package}/_trace/include)
  file(GLOB headers CONFIGURE_DEPENDS native/traced/nvrtc/*)
  foreach(header IN LISTS headers ITEMS ${PROJECT_SOURCE_DIR}/include/secant)
    cmake_path(GET header FILENAME name)
    file(CREATE_LINK ${header} ${package}/_trace/include/${name} SYMBOLIC)
  endforeach()
  if(SKBUILD)
    install(DIRECTORY native/traced/nvrtc/ ${PROJECT_SOURCE_DIR}/include/
      DESTINATION secant/_trace/include)
  endif()
endif()
if(SECANT_HAS_MPI)
  secant_python_module(mpi secant::mpi)
  target_compile_definitions(secant_python_mpi PRIVATE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
endif()
# nanobind's own sources are not held to secant's warnings, and are not worth a slow compile.
target_compile_options(nanobind-static PRIVATE -w -O1)
