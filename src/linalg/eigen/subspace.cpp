#include "linalg/eigen/subspace.hpp"

#include <algorithm>

namespace blocksdp {
namespace {

/// For counts that cannot exceed a block's order.
PetscInt petsc_count(Index count) { return static_cast<PetscInt>(count); }

/// A matrix on this rank alone, which borrows its entries.
OwnedMat dense_over(Span entries, Index rows) {
  OwnedMat matrix;
  check_petsc(MatCreateSeqDense(PETSC_COMM_SELF, petsc_count(rows),
                                petsc_count(std::ssize(entries) / rows), entries.data(),
                                matrix.out()));
  return matrix;
}

}  // namespace

Basis::Basis(const Communicator& comm, Index rows) : rows_(Partition::even(comm, rows)) {
  check_petsc(BVCreate(comm.handle(), bv_.out()));
  check_petsc(
      BVSetSizes(bv_, petsc_count(rows_.length()), petsc_count(rows), petsc_count(capacity_)));
  check_petsc(BVSetType(bv_, BVSVEC));
}

void Basis::resize(Index size) {
  if (size > capacity_) {
    capacity_ = size + size / 4;
    to_petsc_int(capacity_ * rows_.total(), "the size of a basis of eigenvectors");
    check_petsc(BVResize(bv_, petsc_count(capacity_), PETSC_TRUE));
  }
  size_ = size;
  check_petsc(BVSetActiveColumns(bv_, 0, petsc_count(size)));
}

void Basis::append(const Basis& other, Index count) {
  const Index first = size_;
  resize(first + count);
  for (Index j = 0; j < count; ++j) {
    other.with_column(j, [&](ConstSpan source) {
      with_column(first + j, [&](Span target) { std::ranges::copy(source, target.begin()); });
    });
  }
}

void Basis::append(ConstSpan thin) {
  const Index first = size_;
  resize(first + std::ssize(thin) / rows_.length());
  for (Index j = 0; first + j < size_; ++j) {
    const ConstSpan source = thin.subspan(j * rows_.length(), rows_.length());
    with_column(first + j, [&](Span target) { std::ranges::copy(source, target.begin()); });
  }
}

Vector Basis::leading(Index count) const {
  Vector thin;
  thin.reserve(count * rows_.length());
  for (Index j = 0; j < count; ++j) {
    with_column(j,
                [&](ConstSpan column) { thin.insert(thin.end(), column.begin(), column.end()); });
  }
  return thin;
}

Vector Basis::parts_of(const Basis& other) const {
  Vector parts(size_ * other.size_);
  if (!parts.empty()) check_petsc(BVDot(other.bv_, bv_, dense_over(parts, size_)));
  return parts;
}

void Basis::add_product(double factor, const Basis& other, Span parts) {
  if (parts.empty()) return;
  check_petsc(BVMult(bv_, factor, 1, other.bv_, dense_over(parts, other.size_)));
}

void Basis::project_out(const Basis& other) {
  // One pass would magnify any loss of orthogonality in `other` for columns close to its span.
  for (int pass = 0; pass < 2; ++pass) {
    Vector parts = other.parts_of(*this);
    add_product(-1, other, parts);
  }
}

ProjectedProblem::ProjectedProblem(const Communicator& comm) {
  constexpr PetscInt divide_and_conquer = 2;
  check_petsc(DSCreate(comm.handle(), ds_.out()));
  check_petsc(DSSetType(ds_, DSHEP));
  check_petsc(DSSetMethod(ds_, divide_and_conquer));
  check_petsc(DSSetParallel(ds_, DS_PARALLEL_SYNCHRONIZED));
  SlepcSC order = nullptr;
  check_petsc(DSGetSlepcSC(ds_, &order));
  order->comparison = SlepcCompareLargestReal;
}

void ProjectedProblem::solve(const Basis& left, const Basis& right) {
  const Index size = left.size();
  if (size > capacity_) {
    capacity_ = size + size / 4;
    check_petsc(DSAllocate(ds_, petsc_count(capacity_)));
  }
  check_petsc(DSSetDimensions(ds_, petsc_count(size), 0, 0));
  check_petsc(DSSetState(ds_, DS_STATE_RAW));
  Mat matrix = nullptr;
  check_petsc(DSGetMat(ds_, DS_MAT_A, &matrix));
  check_petsc(BVDot(right.handle(), left.handle(), matrix));
  check_petsc(DSRestoreMat(ds_, DS_MAT_A, &matrix));

  eigenvalues_.resize(size);
  check_petsc(DSSolve(ds_, eigenvalues_.data(), nullptr));
  check_petsc(DSSort(ds_, eigenvalues_.data(), nullptr, nullptr, nullptr, nullptr));
  check_petsc(DSSynchronize(ds_, eigenvalues_.data(), nullptr));
}

void ProjectedProblem::extend(Index count, std::span<const Index> coordinates) {
  if (coordinates.empty()) return;
  PetscScalar* q = nullptr;
  check_petsc(DSGetArray(ds_, DS_MAT_Q, &q));
  for (const Index coordinate : coordinates) {
    const Span column(q + count++ * capacity_, eigenvalues_.size());
    std::ranges::fill(column, 0);
    column[coordinate] = 1;
  }
  check_petsc(DSRestoreArray(ds_, DS_MAT_Q, &q));
  check_petsc(DSOrthogonalize(ds_, DS_MAT_Q, petsc_count(count), nullptr));
  check_petsc(DSSynchronize(ds_, eigenvalues_.data(), nullptr));
}

void ProjectedProblem::rotate(Basis& basis, Index count) const {
  Mat q = nullptr;
  check_petsc(DSGetMat(ds_, DS_MAT_Q, &q));
  check_petsc(BVMultInPlace(basis.handle(), q, 0, petsc_count(count)));
  check_petsc(DSRestoreMat(ds_, DS_MAT_Q, &q));
  basis.resize(count);
}

}  // namespace blocksdp
