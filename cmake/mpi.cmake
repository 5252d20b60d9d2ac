# Finds MPI if it is wanted and present, and sets SECANT_HAS_MPI.
set(SECANT_HAS_MPI OFF)
if(SECANT_MPI)
  if(SECANT_MPI STREQUAL "AUTO")
    find_package(MPI 3 QUIET COMPONENTS CXX)
  else()
    secant_require(MPI "libopenmpi-dev openmpi-bin" 3 COMPONENTS CXX)
  endif()
  if(MPI_CXX_FOUND)
    set(SECANT_HAS_MPI ON)
  endif()
endif()
if(SECANT_HAS_MPI)
  message(STATUS "secant: MPI ${MPI_CXX_VERSION}")
else()
  message(STATUS "secant: no MPI in use; leaving out secant::mpi")
endif()

# For tests. Open MPI reads these variables, and other MPIs ignore them: keep to shared memory and
# loopback, and run as root and on fewer cores than ranks.
set(secant_mpi_environment
  OMP_NUM_THREADS=1
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_plm=isolated OMPI_MCA_oob_tcp_if_include=lo
  OMPI_MCA_pml=ob1 OMPI_MCA_osc=^ucx OMPI_MCA_btl=self,vader OMPI_MCA_btl_tcp_if_include=lo
  OMPI_MCA_btl_vader_single_copy_mechanism=none)
