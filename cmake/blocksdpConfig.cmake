# find_package(blocksdp) gives the target blocksdp::blocksdp. Of its dependencies, only MPI shows in
# its headers.

include(CMakeFindDependencyMacro)
if(NOT DEFINED MPI_CXX_SKIP_MPICXX)
  set(MPI_CXX_SKIP_MPICXX ON CACHE BOOL "Leave out MPI's obsolete C++ bindings")
endif()
find_dependency(MPI COMPONENTS CXX)

include(${CMAKE_CURRENT_LIST_DIR}/blocksdpTargets.cmake)
