#include "parallel/petsc.hpp"

#include <fmt/format.h>
#include <slepcsys.h>

#include <limits>
#include <string>
#include <utility>

#include "blocksdp/error.hpp"
#include "parallel/communicator.hpp"

namespace blocksdp {
namespace {

std::string& last_explanation() {
  static std::string explanation;
  return explanation;
}

PetscErrorCode remember_error(MPI_Comm /*comm*/, int /*line*/, const char* function,
                              const char* /*file*/, PetscErrorCode code, PetscErrorType type,
                              const char* message, void* /*context*/) {
  if (type == PETSC_ERROR_INITIAL) {
    last_explanation() = fmt::format("{} ({})", message != nullptr ? message : "", function);
  }
  return code;
}

int finalise_slepc(MPI_Comm /*comm*/, int /*key*/, void* /*value*/, void* /*state*/) {
  return SlepcFinalize() == 0 ? MPI_SUCCESS : MPI_ERR_OTHER;
}

/// Starts PETSc on this process alone, since the host may call us on only some of its ranks.
void start_petsc_privately() {
  PETSC_COMM_WORLD = MPI_COMM_SELF;
  check_petsc(PetscOptionsSetValue(nullptr, "-no_signal_handler", nullptr));
  check_petsc(SlepcInitializeNoArguments());

  // MPI_Finalize deletes the attributes of MPI_COMM_SELF first, while MPI still works.
  int key = MPI_KEYVAL_INVALID;
  check_mpi(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, finalise_slepc, &key, nullptr));
  check_mpi(MPI_Comm_set_attr(MPI_COMM_SELF, key, nullptr));
  check_mpi(MPI_Comm_free_keyval(&key));
}

}  // namespace

void check_petsc(PetscErrorCode code) {
  if (code == 0) return;
  if (code == PETSC_ERR_MEM) throw Error("out of memory in PETSc");
  throw Error(fmt::format("PETSc failed with code {}: {}", static_cast<int>(code),
                          std::exchange(last_explanation(), {})));
}

PetscScope::PetscScope() {
  int mpi_running = 0;
  check_mpi(MPI_Initialized(&mpi_running));
  if (mpi_running == 0) throw InputError("call MPI_Init before using blocksdp");
  PetscBool petsc_running = PETSC_FALSE;
  check_petsc(PetscInitialized(&petsc_running));
  if (petsc_running == PETSC_FALSE) start_petsc_privately();
  check_petsc(SlepcInitializeNoArguments());
  check_petsc(PetscPushErrorHandler(remember_error, nullptr));
}

PetscScope::~PetscScope() { static_cast<void>(PetscPopErrorHandler()); }

PetscInt to_petsc_int(Index size, const char* what) {
  if (size > std::numeric_limits<PetscInt>::max()) {
    throw InputError(fmt::format(
        "{} is {}, more than this PETSc's 32-bit indices hold; build against a 64-bit PETSc", what,
        size));
  }
  return static_cast<PetscInt>(size);
}

}  // namespace blocksdp
