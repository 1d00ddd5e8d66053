#include "linalg/sparse/substructures.hpp"

#include <algorithm>

#include "parallel/collective_error.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

Vector entries_at(ConstSpan v, const std::vector<PetscInt>& rows) {
  Vector entries(rows.size());
  std::ranges::transform(rows, entries.begin(), [&](PetscInt row) { return v[row]; });
  return entries;
}

void set_entries_at(Span v, const std::vector<PetscInt>& rows, ConstSpan entries) {
  for (std::size_t k = 0; k < rows.size(); ++k) v[rows[k]] = entries[k];
}

std::pair<PetscInt, PetscInt> own_range(Mat matrix) {
  std::pair<PetscInt, PetscInt> range;
  check_petsc(MatGetOwnershipRange(matrix, &range.first, &range.second));
  return range;
}

}  // namespace

std::vector<PetscInt> interface_rows(const Communicator& comm, Mat matrix) {
  std::vector<PetscInt> rows;
  if (comm.size() == 1) return rows;
  const auto range = own_range(matrix);
  for_each_row(matrix, [&](Index row, auto columns, ConstSpan /*values*/) {
    if (!columns.empty() && (columns.front() < range.first || columns.back() >= range.second)) {
      rows.push_back(static_cast<PetscInt>(row));
    }
  });
  return rows;
}

Substructures::Substructures(const Communicator& comm, Mat matrix, int supernodal_flops)
    : comm_(comm), interface_(interface_rows(comm, matrix)) {
  const auto [begin, end] = own_range(matrix);
  for (PetscInt row = 0; row < end - begin; ++row) {
    if (!std::ranges::binary_search(interface_, row)) interior_.push_back(row);
  }
  collectively(comm, [&] { analyse_interior(matrix, supernodal_flops); });
  copy_interface_rows(matrix);
  predicted_nonzeros_ = comm.sum(square(static_cast<double>(interface_.size())) +
                                 (interior_factor_ ? interior_factor_->predicted_nonzeros() : 0));
}

void Substructures::analyse_interior(Mat matrix, int supernodal_flops) {
  if (interior_.empty()) return;
  Mat own = nullptr;
  check_petsc(MatGetDiagonalBlock(matrix, &own));
  Owned<IS, ISDestroy> rows;
  check_petsc(ISCreateGeneral(MPI_COMM_SELF, static_cast<PetscInt>(interior_.size()),
                              interior_.data(), PETSC_USE_POINTER, rows.out()));
  OwnedMat part;
  check_petsc(MatCreateSubMatrix(own, rows, rows, MAT_INITIAL_MATRIX, part.out()));
  interior_factor_.emplace(MPI_COMM_SELF, std::move(part), SparseCholesky::Spread::always,
                           supernodal_flops);
}

void Substructures::copy_interface_rows(Mat matrix) {
  const auto range = own_range(matrix);
  for_each_row(matrix, [&](Index row, auto columns, ConstSpan values) {
    if (!std::ranges::binary_search(interface_, row)) return;
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const auto inside = std::ranges::lower_bound(interior_, columns[k] - range.first);
      if (inside != interior_.end() && *inside == columns[k] - range.first) {
        coupling_.add(inside - interior_.begin(), values[k]);
      } else {
        shared_.add(columns[k], values[k]);
      }
    }
    coupling_.end_row();
    shared_.end_row();
  });
  // A column whose own row does not return the entry holds a stored zero, which PETSc drops at −1.
  std::vector<Index> numbers(range.second - range.first, -1);
  Index next = comm_.sum_before(std::ssize(interface_));
  for (const PetscInt row : interface_) numbers[row] = next++;
  shared_.positions = fetch(comm_, numbers, shared_.positions);
}

Vector Substructures::solve_interior(const Vector& v) const {
  Vector solution(v.size());
  if (interior_factor_) interior_factor_->solve(v, solution);
  return solution;
}

void Substructures::subtract_coupled(ConstSpan v, Span on_interface) const {
  for (Index row = 0; row < coupling_.count(); ++row) {
    for (Index k = coupling_.starts[row]; k < coupling_.starts[row + 1]; ++k) {
      on_interface[row] -= coupling_.values[k] * v[coupling_.positions[k]];
    }
  }
}

void Substructures::add_coupling(Index k, double factor, Span v) const {
  for (Index entry = coupling_.starts[k]; entry < coupling_.starts[k + 1]; ++entry) {
    v[coupling_.positions[entry]] += factor * coupling_.values[entry];
  }
}

OwnedMat Substructures::schur_complement() const {
  const auto count = static_cast<PetscInt>(interface_.size());
  const auto first = static_cast<PetscInt>(comm_.sum_before(count));
  std::vector<PetscInt> rows;
  std::vector<PetscInt> columns(shared_.positions.begin(), shared_.positions.end());
  Vector values = shared_.values;
  for (PetscInt k = 0; k < count; ++k) rows.resize(shared_.starts[k + 1], first + k);
  for (PetscInt k = 0; k < count; ++k) {
    Vector coupled(interior_.size());
    add_coupling(k, 1, coupled);
    values.resize(values.size() + count);
    subtract_coupled(solve_interior(coupled), Span(values).last(count));
    rows.resize(values.size(), first + k);
    for (PetscInt j = 0; j < count; ++j) columns.push_back(first + j);
  }
  OwnedMat complement;
  check_petsc(MatCreate(comm_.handle(), complement.out()));
  check_petsc(MatSetSizes(complement, count, count, PETSC_DETERMINE, PETSC_DETERMINE));
  check_petsc(MatSetType(complement, MATAIJ));
  check_petsc(MatSetPreallocationCOO(complement, std::ssize(rows), rows.data(), columns.data()));
  check_petsc(MatSetValuesCOO(complement, values.data(), INSERT_VALUES));
  return complement;
}

bool Substructures::factor(double shift) {
  bool is_definite = true;
  collectively(comm_, [&] { is_definite = !interior_factor_ || interior_factor_->factor(shift); });
  if (!comm_.all(is_definite)) return false;
  if (comm_.all(interface_.empty())) return true;
  return interface_factor_.emplace(comm_, schur_complement()).factor(shift);
}

void Substructures::solve(ConstSpan right_side, Span solution) const {
  Vector inside = entries_at(right_side, interior_);
  if (interface_factor_) {
    Vector reduced = entries_at(right_side, interface_);
    subtract_coupled(solve_interior(inside), reduced);
    Vector shared(reduced.size());
    interface_factor_->solve(reduced, shared);
    set_entries_at(solution, interface_, shared);
    for (Index k = 0; k < std::ssize(shared); ++k) add_coupling(k, -shared[k], inside);
  }
  set_entries_at(solution, interior_, solve_interior(inside));
}

}  // namespace blocksdp
