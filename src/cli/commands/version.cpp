#include <dlfcn.h>
#include <fmt/format.h>
#include <hdf5.h>
#include <slepcsys.h>

#include <array>

#include "cli/command_line.hpp"
#include "parallel/petsc.hpp"

namespace blocksdp::cli {
namespace {

std::string mpi_version() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  check_mpi(MPI_Get_library_version(text.data(), &length));
  const std::string_view whole(text.data());
  return std::string(whole.substr(0, whole.find_first_of(",\n")));
}

std::string petsc_version(const char* name, decltype(&PetscGetVersionNumber) ask) {
  PetscInt major = 0;
  PetscInt minor = 0;
  PetscInt patch = 0;
  check_petsc(ask(&major, &minor, &patch, nullptr));
  return fmt::format("{} {}.{}.{}", name, major, minor, patch);
}

std::string lapack_version() {
  void* describe = dlsym(RTLD_DEFAULT, "openblas_get_config");
  if (describe != nullptr) return reinterpret_cast<const char* (*)()>(describe)();
  Dl_info library{};
  const bool is_known = dladdr(dlsym(RTLD_DEFAULT, "dsyevd_"), &library) != 0;
  return fmt::format("LAPACK from {}", is_known ? library.dli_fname : "a static library");
}

}  // namespace

std::string version_text() {
  return fmt::format("blocksdp {}\n{}\n{}, {}-bit indices\n{}\nHDF5 {}.{}.{}, parallel\n{}\n",
                     BLOCKSDP_VERSION, mpi_version(), petsc_version("PETSc", PetscGetVersionNumber),
                     8 * sizeof(PetscInt), petsc_version("SLEPc", SlepcGetVersionNumber),
                     H5_VERS_MAJOR, H5_VERS_MINOR, H5_VERS_RELEASE, lapack_version());
}

}  // namespace blocksdp::cli
