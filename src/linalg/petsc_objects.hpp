#pragma once

#include <petscmat.h>

#include <functional>

#include "linalg/vector.hpp"
#include "parallel/owned.hpp"
#include "parallel/petsc.hpp"

namespace blocksdp {

using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;

/// A PETSc vector with no storage of its own.
class VecShell {
 public:
  /// The vector, working on borrowed storage until the end of the loan.
  class Loan {
   public:
    Loan(Vec vec, const double* storage) : vec_(vec) { check_petsc(VecPlaceArray(vec, storage)); }
    Loan(const Loan&) = delete;
    Loan& operator=(const Loan&) = delete;
    ~Loan() { static_cast<void>(VecResetArray(vec_)); }

    operator Vec() const { return vec_; }  // NOLINT(google-explicit-constructor)

   private:
    Vec vec_;
  };

  /// Collective.
  VecShell(const Communicator& comm, Index local_length);

  [[nodiscard]] Loan over(ConstSpan storage) const { return {vec_, storage.data()}; }

 private:
  OwnedVec vec_;
};

/// The local entries of a PETSc vector, to read.
class VecReader {
 public:
  explicit VecReader(Vec vec);
  VecReader(const VecReader&) = delete;
  VecReader& operator=(const VecReader&) = delete;
  ~VecReader() { static_cast<void>(VecRestoreArrayRead(vec_, &data_)); }

  [[nodiscard]] ConstSpan values() const { return {data_, static_cast<std::size_t>(length_)}; }

 private:
  Vec vec_;
  const double* data_ = nullptr;
  PetscInt length_ = 0;
};

/// The local entries of a PETSc vector, to change.
class VecWriter {
 public:
  explicit VecWriter(Vec vec);
  VecWriter(const VecWriter&) = delete;
  VecWriter& operator=(const VecWriter&) = delete;
  ~VecWriter() { static_cast<void>(VecRestoreArray(vec_, &data_)); }

  [[nodiscard]] Span values() const { return {data_, static_cast<std::size_t>(length_)}; }

 private:
  Vec vec_;
  double* data_ = nullptr;
  PetscInt length_ = 0;
};

/// Collective.
double nonzeros_of(Mat matrix);

/// Calls `visit(local row, columns, values)` for each of this rank's rows of an AIJ matrix.
void for_each_row(Mat matrix,
                  const std::function<void(Index, std::span<const PetscInt>, ConstSpan)>& visit);

}  // namespace blocksdp
