# Finds the libraries, and gathers them in the target blocksdp_internals.

set(BLOCKSDP_SCALAPACK_LIBRARIES "" CACHE STRING
    "Link line for ScaLAPACK, where pkg-config does not know it")

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)

# Site installations announce themselves through PETSC_DIR and SLEPC_DIR.
foreach(root IN ITEMS "$ENV{PETSC_DIR}" "$ENV{SLEPC_DIR}")
  if(root)
    set(ENV{PKG_CONFIG_PATH}
        "${root}/$ENV{PETSC_ARCH}/lib/pkgconfig:${root}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
  endif()
endforeach()

pkg_search_module(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18 petsc>=3.18)
pkg_search_module(SLEPC REQUIRED IMPORTED_TARGET SLEPc>=3.18 slepc>=3.18)
pkg_search_module(MATIO REQUIRED IMPORTED_TARGET matio)

# A site's HDF5 must win over the distribution's, which may belong to another MPI.
if(NOT HDF5_ROOT)
  set(HDF5_ROOT "$ENV{HDF5_ROOT}")
endif()
if(HDF5_ROOT)
  # Kept for the runs of CMake that a build starts, perhaps without the module loaded.
  set(HDF5_ROOT "${HDF5_ROOT}" CACHE PATH "The prefix of a parallel HDF5")
else()
  pkg_search_module(PARALLEL_HDF5 IMPORTED_TARGET hdf5-openmpi)
endif()
if(PARALLEL_HDF5_FOUND AND NOT HDF5_ROOT)
  set(hdf5_target PkgConfig::PARALLEL_HDF5)
else()
  set(HDF5_PREFER_PARALLEL ON)
  find_package(HDF5 REQUIRED COMPONENTS C)
  if(NOT HDF5_IS_PARALLEL)
    message(FATAL_ERROR "The HDF5 found is serial; point HDF5_ROOT at a parallel build")
  endif()
  message(STATUS "Parallel HDF5: ${HDF5_C_LIBRARIES}")
  set(hdf5_target HDF5::HDF5)
endif()

set(scalapack_target ${BLOCKSDP_SCALAPACK_LIBRARIES})
if(NOT scalapack_target)
  pkg_search_module(SCALAPACK REQUIRED IMPORTED_TARGET scalapack-openmpi scalapack)
  set(scalapack_target PkgConfig::SCALAPACK)
endif()

find_package(LAPACK REQUIRED)
find_package(ZLIB REQUIRED)
find_package(fmt REQUIRED)
find_package(CLI11 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)

add_library(blocksdp_internals INTERFACE)
target_include_directories(blocksdp_internals INTERFACE ${PROJECT_SOURCE_DIR}/src)
target_compile_definitions(blocksdp_internals INTERFACE BLOCKSDP_VERSION="${PROJECT_VERSION}")
target_link_libraries(blocksdp_internals INTERFACE
  ${hdf5_target} PkgConfig::SLEPC PkgConfig::PETSC ${scalapack_target} LAPACK::LAPACK
  PkgConfig::MATIO ZLIB::ZLIB fmt::fmt FastFloat::fast_float nlohmann_json::nlohmann_json
  tomlplusplus::tomlplusplus MPI::MPI_CXX ${CMAKE_DL_LIBS})
