#include "linalg/eigen/leading_eigenpairs.hpp"

#include <slepceps.h>

#include <algorithm>

#include "linalg/eigen/largest_eigenvalue.hpp"
#include "linalg/shell_matrix.hpp"
#include "parallel/random.hpp"

namespace blocksdp {

template <class Weight>
void LeadingEigenpairs::add_components(ConstSpan in, Span out, Weight weight) const {
  Vector components;
  for (const Vector& vector : vectors_) components.push_back(local_dot(vector, in));
  comm_.sum_each(components);
  for (std::size_t i = 0; i < vectors_.size(); ++i) {
    add_multiple(out, weight(values_[i]) * components[i], vectors_[i]);
  }
}

LeadingEigenpairs::LeadingEigenpairs(const Communicator& comm, Index local_length,
                                     const LinearMap& matrix, Index count)
    : comm_(comm) {
  count = std::min(count, comm.sum(local_length) - 1);
  if (count > 0) find_pairs(local_length, matrix, count);
  // Lanczos can miss a copy of a repeated eigenvalue, so the next one gets a run of its own.
  next_value_ = largest_eigenvalue_bound(comm, local_length, [&](ConstSpan in, Span out) {
    matrix(in, out);
    add_components(in, out, [](double value) { return -value; });
  });
}

void LeadingEigenpairs::find_pairs(Index local_length, const LinearMap& matrix, Index count) {
  constexpr double relative_residual = 1e-6;
  constexpr PetscInt restarts = 50;
  ShellMatrix shell(comm_, local_length, matrix);
  const auto solver = solver_for_largest(comm_, shell);
  check_petsc(EPSSetDimensions(solver, static_cast<PetscInt>(count), PETSC_DEFAULT, PETSC_DEFAULT));
  check_petsc(EPSSetTolerances(solver, relative_residual, restarts));

  // From SLEPc's own start, the second run would miss the same copies.
  Vector start(local_length);
  Index row = comm_.sum_before(local_length);
  for (double& entry : start) entry = Random(0, row++).normal();
  const VecShell storage(comm_, local_length);
  {
    const VecShell::Loan loan = storage.over(start);
    Vec first = loan;
    check_petsc(EPSSetInitialSpace(solver, 1, &first));
    shell.check(EPSSolve(solver));
  }

  PetscInt found = 0;
  check_petsc(EPSGetConverged(solver, &found));
  values_.resize(std::min<Index>(found, count));
  vectors_.assign(values_.size(), Vector(local_length));
  for (PetscInt i = 0; i < std::ssize(values_); ++i) {
    check_petsc(
        EPSGetEigenpair(solver, i, &values_[i], nullptr, storage.over(vectors_[i]), nullptr));
  }
}

void LeadingEigenpairs::apply_inverse(ConstSpan in, Span out) const {
  combine(out, 1 / next_value_, in, 0, in);
  add_components(in, out, [&](double value) { return 1 / value - 1 / next_value_; });
}

}  // namespace blocksdp
