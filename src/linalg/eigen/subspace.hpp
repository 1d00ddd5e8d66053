#pragma once

#include <slepcbv.h>
#include <slepcds.h>

#include "linalg/petsc_objects.hpp"
#include "parallel/partition.hpp"

// The two halves of a subspace eigensolver, from SLEPc. Calls are collective.

namespace blocksdp {

/// A thin matrix split by rows over the ranks: a BV that grows as columns are added.
class Basis {
 public:
  Basis(const Communicator& comm, Index rows);

  [[nodiscard]] BV handle() const { return bv_; }
  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] const Partition& rows() const { return rows_; }

  /// Keeps the leading columns; new ones are arbitrary.
  void resize(Index size);

  /// Appends the first `count` columns of another.
  void append(const Basis& other, Index count);
  /// Appends columns, given this rank's rows of them. Every rank must have a row.
  void append(ConstSpan thin);
  /// This rank's rows of the first `count` columns.
  [[nodiscard]] Vector leading(Index count) const;

  /// thisᵀ·other, by columns.
  [[nodiscard]] Vector parts_of(const Basis& other) const;
  /// this += factor·other·parts
  void add_product(double factor, const Basis& other, Span parts);
  /// Removes from each column its part in the span of an orthonormal basis.
  void project_out(const Basis& other);

  /// Calls `visit` with this rank's rows of a column.
  template <class Visit>
  void with_column(Index j, Visit visit) const {
    Vec column = nullptr;
    check_petsc(BVGetColumn(bv_, static_cast<PetscInt>(j), &column));
    visit(VecWriter(column).values());
    check_petsc(BVRestoreColumn(bv_, static_cast<PetscInt>(j), &column));
  }

 private:
  Partition rows_;
  Owned<BV, BVDestroy> bv_;
  Index capacity_ = 1;
  Index size_ = 0;
};

/// The eigendecomposition QΛQᵀ of a small symmetric matrix, alike on all ranks: a DS.
class ProjectedProblem {
 public:
  explicit ProjectedProblem(const Communicator& comm);

  /// Decomposes leftᵀ·right.
  void solve(const Basis& left, const Basis& right);

  /// In falling order.
  [[nodiscard]] const Vector& eigenvalues() const { return eigenvalues_; }

  /// Keeps the first `count` columns of Q, up to sign, and makes the next ones orthonormal
  /// columns that bring the given coordinate vectors into the span.
  void extend(Index count, std::span<const Index> coordinates);

  /// basis ← basis·Q, for the first `count` columns of Q.
  void rotate(Basis& basis, Index count) const;

 private:
  Owned<DS, DSDestroy> ds_;
  Index capacity_ = 0;
  Vector eigenvalues_;
};

}  // namespace blocksdp
