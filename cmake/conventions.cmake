# How secant's own targets are built. None of it reaches a program that links them.
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CUDA_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
  set(CMAKE_BUILD_RPATH_USE_ORIGIN ON)
endif()
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  add_compile_options(-O3)  # a consumer who chose no build type still wants a fast library
endif()

add_compile_options(
  "$<$<COMPILE_LANGUAGE:CXX>:-Wall;-Wextra;-Wshadow>"
  "$<$<COMPILE_LANGUAGE:CUDA>:-Xcompiler=-Wall,-Wextra>")
# With no folder of this clone in __FILE__, a compiler's cache finds the objects of another.
add_compile_options($<$<COMPILE_LANGUAGE:CXX>:-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=>)
if(SECANT_WERROR)
  add_compile_options(
    "$<$<COMPILE_LANGUAGE:CXX>:-Werror>"
    "$<$<COMPILE_LANGUAGE:CUDA>:-Werror=all-warnings;-Xcompiler=-Werror>")
endif()

# find_package, with the Debian package to install when it fails.
macro(secant_require package debian_name)
  find_package(${package} ${ARGN} QUIET)
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR "secant needs ${package}. On Debian or Ubuntu: apt-get install ${debian_name}")
  endif()
endmacro()

# The headers' templates compile into users' programs, and share layouts and virtual tables with the
# library. So the SONAME carries their checksum: no program loads a library made with other headers.
file(GLOB_RECURSE secant_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/*)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${secant_headers})
set(secant_checksum "")
foreach(header IN LISTS secant_headers)
  file(SHA1 ${header} checksum)
  string(SHA1 secant_checksum "${secant_checksum}${checksum}")
endforeach()
string(SUBSTRING ${secant_checksum} 0 8 secant_checksum)

# One of the installed libraries, which programs link as secant::<name>.
function(secant_library target name)
  if(SECANT_SHARED)
    add_library(${target} SHARED ${ARGN})
    set(exports ${PROJECT_SOURCE_DIR}/src/exports.map)
    target_link_options(${target} PRIVATE LINKER:--version-script=${exports})
    set_property(TARGET ${target} APPEND PROPERTY LINK_DEPENDS ${exports})
  else()
    add_library(${target} STATIC ${ARGN})
  endif()
  add_library(secant::${name} ALIAS ${target})
  set_target_properties(${target} PROPERTIES
    EXPORT_NAME ${name}
    SOVERSION ${PROJECT_VERSION}.${secant_checksum}
    INSTALL_RPATH "$ORIGIN"
    INSTALL_RPATH_USE_LINK_PATH ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/src)
  set_property(GLOBAL APPEND PROPERTY secant_libraries ${target})
endfunction()

# The sources of one library: cpu, gpu or mpi. kernels/, and in src/ the files *.cu and gpu_*, go to
# secant::cuda. src/backend/mpi/ goes to secant::mpi. The rest is secant::secant.
function(secant_sources_for library result)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
    ${PROJECT_SOURCE_DIR}/src/*.cpp ${PROJECT_SOURCE_DIR}/src/*.cu
    ${PROJECT_SOURCE_DIR}/kernels/*.cpp ${PROJECT_SOURCE_DIR}/kernels/*.cu)
  set(gpu "^kernels/|/gpu_|\\.cu$")
  set(mpi "^src/backend/mpi/")
  list(FILTER sources EXCLUDE REGEX "^src/cli/")
  if(library STREQUAL "cpu")
    list(FILTER sources EXCLUDE REGEX "${gpu}|${mpi}")
  else()
    list(FILTER sources INCLUDE REGEX "${${library}}")
  endif()
  list(TRANSFORM sources PREPEND ${PROJECT_SOURCE_DIR}/)
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# CMake batches only C++ sources before 3.31. This replaces the .cu files in a list by a few files
# that include them, so that nvcc reads Thrust, and compiles each kernel template, fewer times.
function(secant_batch_cuda list_name target batches)
  if(NOT CMAKE_UNITY_BUILD)
    return()
  endif()
  set(batched "")
  set(next 0)
  foreach(source IN LISTS ${list_name})
    if(source MATCHES "\\.cu$")
      get_filename_component(source ${source} ABSOLUTE)
      string(APPEND text_${next} "#include \"${source}\"\n")
      set(source ${CMAKE_CURRENT_BINARY_DIR}/${target}_${next}.cu)
      math(EXPR next "(${next} + 1) % ${batches}")
    endif()
    list(APPEND batched ${source})
  endforeach()
  list(REMOVE_DUPLICATES batched)
  foreach(batch RANGE ${batches})
    if(DEFINED text_${batch})
      set(file ${CMAKE_CURRENT_BINARY_DIR}/${target}_${batch}.cu)
      file(CONFIGURE OUTPUT ${file} CONTENT "${text_${batch}}" @ONLY)
      set_source_files_properties(${file} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    endif()
  endforeach()
  set(${list_name} ${batched} PARENT_SCOPE)
endfunction()

# For sources whose terms the tests evaluate millions of times, which crawls at -O0.
function(secant_keep_optimized)
  set_property(SOURCE ${ARGN} APPEND PROPERTY COMPILE_OPTIONS
    $<$<COMPILE_LANGUAGE:CXX>:$<IF:$<CONFIG:Debug>,-Og,-O3>>)
endfunction()

# Sources that hold functors: compiled by nvcc where there is one, and as plain C++ where not.
function(secant_functor_sources target)
  target_sources(${target} PRIVATE ${ARGN})
  if(SECANT_HAS_CUDA)
    target_link_libraries(${target} PUBLIC secant::cuda)
    target_compile_definitions(${target} PUBLIC SECANT_HAS_CUDA=1)
  else()
    set_source_files_properties(${ARGN} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS "-xc++")
    target_link_libraries(${target} PUBLIC secant::secant)
    target_compile_definitions(${target} PUBLIC SECANT_HAS_CUDA=0)
  endif()
endfunction()
