#pragma once

#include <petscsys.h>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// Throws Error, with PETSc's own explanation, unless `code` is zero. For SLEPc too.
void check_petsc(PetscErrorCode code);

/// While one exists, PETSc and SLEPc are ready, and return their errors without printing.
/// If the host program has not started them, they start here and end with MPI.
class PetscScope {
 public:
  PetscScope();
  PetscScope(const PetscScope&) = delete;
  PetscScope& operator=(const PetscScope&) = delete;
  ~PetscScope();
};

/// Throws InputError, naming `what` and the remedy, if PetscInt cannot hold `size`.
PetscInt to_petsc_int(Index size, const char* what);

}  // namespace blocksdp
