#include "methods/low_rank/form/metric.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "linalg/factor/row_matrix.hpp"
#include "linalg/sparse/pivot_check.hpp"
#include "linalg/sparse/symmetric_rows.hpp"
#include "parallel/pieces.hpp"
#include "problem/rows.hpp"

namespace blocksdp::low_rank {
namespace {

/// Covers dependent rows.
constexpr double gram_shift = 1e-8;

/// The entries that the factor of AA* may have, lest a solve cost more than the rest of a product.
double affordable_gram(double nonzeros) { return 2e5 + 10 * nonzeros; }

/// A constraint's use of the entry (i, j) of VVᵀ.
struct Use {
  std::pair<Index, Index> entry;
  Index row = 0;
  double value = 0;  ///< Scaled so that products add up to inner products.
};

using Uses = std::span<const Use>;

template <class Visit>
void for_each_shared_entry(const std::vector<Use>& uses, Visit visit) {
  for (auto first = uses.begin(); first != uses.end();) {
    const auto end =
        std::find_if(first, uses.end(), [&](auto& u) { return u.entry != first->entry; });
    if (end - first > 1) visit(Uses(first, end));
    first = end;
  }
}

/// The equalities' uses, each on the rank that collects its entry's, and sorted.
std::vector<Use> gathered_uses(const Communicator& comm, const LineConstraints& constraints) {
  std::vector<bool> is_equality(constraints.rows.count(), true);
  for (const Interval& interval : constraints.intervals) is_equality[interval.row] = false;
  const Index first = comm.sum_before(constraints.rows.count());
  std::vector<Use> uses;
  for (Index row = 0; row < constraints.rows.count(); ++row) {
    if (!is_equality[row]) continue;
    for (const auto& [i, j, value] : constraints.rows[row]) {
      uses.push_back({{i, j}, first + row, i == j ? value : std::numbers::sqrt2 * value});
    }
  }
  uses = route(comm, std::move(uses),
               [&](const Use& use) { return (use.entry.first + use.entry.second) % comm.size(); });
  std::ranges::sort(uses, {}, [](const Use& use) { return std::pair(use.entry, use.row); });
  return uses;
}

std::vector<Index> rows_of(Uses uses) {
  std::vector<Index> rows;
  for (const Use& use : uses) rows.push_back(use.row);
  return rows;
}

/// Those of entries that are shared within a cluster of three rows or more.
std::vector<Use> coupling_uses(const Communicator& comm, const std::vector<Use>& all, Index rows) {
  std::vector<Use> shared;
  Vector overlaps;
  for_each_shared_entry(all, [&](Uses uses) {
    shared.insert(shared.end(), uses.begin(), uses.end());
    overlaps.resize(shared.size(), static_cast<double>(uses.size() - 1));
  });
  Vector degrees(rows);
  accumulate(comm, degrees, rows_of(shared), overlaps);
  degrees = fetch(comm, degrees, rows_of(shared));

  std::vector<Use> coupling;
  for_each_shared_entry(shared, [&](Uses uses) {
    const auto own = ConstSpan(degrees).subspan(uses.data() - shared.data(), uses.size());
    if (std::ranges::max(own) > 1) coupling.insert(coupling.end(), uses.begin(), uses.end());
  });
  return coupling;
}

}  // namespace

Metric::Metric(const Communicator& comm, const LineConstraints& constraints) {
  if (!SparseCholesky::is_available(comm.size())) return;
  const LineRows& rows = constraints.rows;
  std::vector<Use> uses = coupling_uses(comm, gathered_uses(comm, constraints), rows.count());
  double overlaps = 0;
  for_each_shared_entry(uses,
                        [&](Uses of) { overlaps += square(static_cast<double>(of.size())) / 2; });
  overlaps = comm.sum(overlaps);
  const double limit = affordable_gram(comm.sum(static_cast<double>(rows.entries.size())));
  if (overlaps == 0 || overlaps > limit) return;

  Vector counts(rows.count());
  accumulate(comm, counts, rows_of(uses), Vector(uses.size(), 1));
  for (Index row = 0; row < rows.count(); ++row) {
    if (counts[row] > 0) coupled_.push_back(row);
  }
  const Partition range = Partition::of_pieces(comm, std::ssize(coupled_));
  std::vector<Index> numbers(rows.count());
  std::vector<MatrixEntry> triangle;
  for (Index k = range.begin(); const Index row : coupled_) {
    triangle.push_back({k, k, squared_norm(rows[row])});
    numbers[row] = k++;
  }
  numbers = fetch(comm, numbers, rows_of(uses));
  for (std::size_t k = 0; k < uses.size(); ++k) uses[k].row = numbers[k];
  for_each_shared_entry(uses, [&](Uses of) {
    for (std::size_t k = 1; k < of.size(); ++k) {
      for (const Use& use : of.first(k))
        triangle.push_back({use.row, of[k].row, use.value * of[k].value});
    }
  });

  SparseRows gram = symmetric_rows(comm, range.total(), std::move(triangle));
  gram_.emplace(comm,
                make_symmetric_matrix(comm, repartition(comm, std::move(gram), range.length())));
  if (comm.max(gram_->predicted_nonzeros()) > limit || !gram_->factor(gram_shift)) gram_.reset();
  right_side_.resize(coupled_.size());
  solution_.resize(coupled_.size());
}

void Metric::solve(ConstSpan r) const {
  for (std::size_t k = 0; k < coupled_.size(); ++k) right_side_[k] = r[coupled_[k]];
  gram_->solve(right_side_, solution_);
}

double Metric::local_square(ConstSpan d, Span r) const {
  multiply_entries(r.first(d.size()), r, d);
  if (!gram_) return local_dot(r, r);
  solve(r);
  return local_dot(r, r) +
         (local_dot(right_side_, solution_) - local_dot(right_side_, right_side_)) / 2;
}

void Metric::apply(ConstSpan d, Span r) const {
  multiply_entries(r.first(d.size()), r, d);
  if (gram_) {
    solve(r);
    for (std::size_t k = 0; k < coupled_.size(); ++k) {
      r[coupled_[k]] = (right_side_[k] + solution_[k]) / 2;
    }
  }
  multiply_entries(r.first(d.size()), r, d);
}

}  // namespace blocksdp::low_rank
