#pragma once

#include <exception>

#include "linalg/conjugate_gradient.hpp"
#include "linalg/petsc_objects.hpp"

namespace blocksdp {

/// A symmetric PETSc matrix that is given by its action.
class ShellMatrix {
 public:
  /// Collective.
  ShellMatrix(const Communicator& comm, Index local_length, LinearMap action);
  ShellMatrix(const ShellMatrix&) = delete;
  ShellMatrix& operator=(const ShellMatrix&) = delete;

  [[nodiscard]] Mat handle() const { return matrix_; }

  void set_diagonal(std::function<void(Span)> fill);

  /// Runs a callback's work. An exception must not cross PETSc's C frames, so it waits for check().
  template <class Work>
  PetscErrorCode guarded(Work work) noexcept {
    try {
      work();
      return PetscErrorCode{};
    } catch (...) {
      failure_ = std::current_exception();
      return PETSC_ERR_USER;
    }
  }

  /// check_petsc() for a call that may have reached a callback.
  void check(PetscErrorCode code);

 private:
  static PetscErrorCode multiply(Mat shell, Vec in, Vec out);
  static PetscErrorCode get_diagonal(Mat shell, Vec out);

  LinearMap action_;
  std::function<void(Span)> diagonal_;
  std::exception_ptr failure_;
  OwnedMat matrix_;
};

}  // namespace blocksdp
