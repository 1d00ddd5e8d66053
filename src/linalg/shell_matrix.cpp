#include "linalg/shell_matrix.hpp"

#include <utility>

namespace blocksdp {

ShellMatrix::ShellMatrix(const Communicator& comm, Index local_length, LinearMap action)
    : action_(std::move(action)) {
  const PetscInt total = to_petsc_int(comm.sum(local_length), "the order of a linear system");
  const auto length = static_cast<PetscInt>(local_length);
  check_petsc(MatCreateShell(comm.handle(), length, length, total, total, this, matrix_.out()));
  check_petsc(MatShellSetOperation(matrix_, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
  check_petsc(MatSetOption(matrix_, MAT_SYMMETRIC, PETSC_TRUE));
}

void ShellMatrix::set_diagonal(std::function<void(Span)> fill) {
  diagonal_ = std::move(fill);
  check_petsc(MatShellSetOperation(matrix_, MATOP_GET_DIAGONAL,
                                   reinterpret_cast<void (*)()>(get_diagonal)));
}

void ShellMatrix::check(PetscErrorCode code) {
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  check_petsc(code);
}

PetscErrorCode ShellMatrix::multiply(Mat shell, Vec in, Vec out) {
  ShellMatrix* self = nullptr;
  PetscCall(MatShellGetContext(shell, &self));
  return self->guarded([&] { self->action_(VecReader(in).values(), VecWriter(out).values()); });
}

PetscErrorCode ShellMatrix::get_diagonal(Mat shell, Vec out) {
  ShellMatrix* self = nullptr;
  PetscCall(MatShellGetContext(shell, &self));
  return self->guarded([&] { self->diagonal_(VecWriter(out).values()); });
}

}  // namespace blocksdp
