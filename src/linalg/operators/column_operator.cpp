#include "linalg/operators/column_operator.hpp"

#include <limits>
#include <numeric>

#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// With fewer entries on a rank, products by rows stay in the cache.
constexpr Index fewest_entries = 50'000;
/// Past this mean, x is so short beside A that products by rows find it in the cache.
constexpr Index longest_columns = 32;
/// The copy makes products at least twice as fast, so it may burden one rank by as much.
constexpr Index worst_imbalance = 2;

bool spreads_well_by_columns(const SparseOperator& a) {
  const Partition point = Partition::of_pieces(a.comm(), a.local_columns());
  std::vector<Index> loads(a.comm().size());
  for_each_row(a.matrix(), [&](Index /*row*/, auto columns, ConstSpan /*values*/) {
    for (const PetscInt column : columns) ++loads[point.owner(column)];
  });
  a.comm().sum_each(loads);
  const Index fullest = std::ranges::max(loads);
  return fullest * a.comm().size() <= worst_imbalance * a.nonzeros() &&
         a.comm().max(std::max(fullest, a.local_columns())) <= std::numeric_limits<int>::max();
}

/// The other ranks' rows that the entries touch, which come in the order of their rows. Where that
/// is three quarters of a rank's rows it is all of them, which travel without being picked out.
std::vector<PetscInt> rows_to_copy(std::span<const ShortColumns::Entry> entries,
                                   const Partition& rows, int rank) {
  std::vector<PetscInt> wanted;
  for (auto entry = entries.begin(); entry != entries.end();) {
    const int owner = rows.owner(entry->row);
    const Index first = std::ssize(wanted);
    for (; entry != entries.end() && entry->row < rows.end(owner); ++entry) {
      if (owner != rank && (wanted.empty() || wanted.back() != entry->row))
        wanted.push_back(entry->row);
    }
    const Index held = rows.end(owner) - rows.begin(owner);
    if (4 * (std::ssize(wanted) - first) >= 3 * held) {
      wanted.resize(first + held);
      std::iota(wanted.begin() + first, wanted.end(), rows.begin(owner));
    }
  }
  return wanted;
}

}  // namespace

bool suits_columns(Index rows, Index columns, Index nonzeros, int ranks) {
  return nonzeros >= fewest_entries * ranks && nonzeros <= longest_columns * columns &&
         rows <= columns;
}

bool suits_columns(const SparseOperator& a) {
  const Communicator& comm = a.comm();
  const Index rows = comm.sum(a.local_rows());
  const Index columns = comm.sum(a.local_columns());
  return suits_columns(rows, columns, a.nonzeros(), comm.size()) && spreads_well_by_columns(a);
}

ColumnOperator::ColumnOperator(std::unique_ptr<const SparseOperator> by_rows, PhaseClock& phases)
    : by_rows_(std::move(by_rows)),
      phases_(phases),
      part_(transpose(*by_rows_)),
      copies_(by_rows_->local_rows() + part_.ghost_count) {}

ColumnOperator::Part ColumnOperator::transpose(const SparseOperator& a) {
  using Entry = ShortColumns::Entry;
  const Partition rows = Partition::of_pieces(a.comm(), a.local_rows());
  const Partition point = Partition::of_pieces(a.comm(), a.local_columns());
  std::vector<Entry> entries;
  entries.reserve(a.own_entries());
  for_each_row(a.matrix(), [&](Index row, auto columns, ConstSpan values) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      entries.push_back({static_cast<PetscInt>(rows.begin() + row), columns[k], values[k]});
    }
  });
  entries = route(a.comm(), std::move(entries),
                  [&](const Entry& entry) { return point.owner(entry.column); });

  const std::vector<PetscInt> ghosts = rows_to_copy(entries, rows, a.comm().rank());
  auto ghost = ghosts.begin();
  for (Entry& entry : entries) {
    entry.column -= static_cast<PetscInt>(point.begin());
    if (entry.row >= rows.begin() && entry.row < rows.end()) {
      entry.row -= static_cast<PetscInt>(rows.begin());
      continue;
    }
    while (*ghost < entry.row) ++ghost;
    entry.row = static_cast<PetscInt>(rows.length() + (ghost - ghosts.begin()));
  }
  return {{entries, point.length()}, {a.comm(), rows, ghosts}, std::ssize(ghosts)};
}

void ColumnOperator::apply(ConstSpan x, Span y) const {
  const auto timer = phases_.time("products");
  std::ranges::fill(copies_, 0);
  part_.matrix.add_product(x, copies_);
  std::copy_n(copies_.begin(), y.size(), y.begin());
  part_.ghosts.add(ghost_copies(), y);
}

void ColumnOperator::add_adjoint(ConstSpan y, Span x) const {
  const auto timer = phases_.time("products");
  part_.ghosts.fetch(y, ghost_copies());
  std::ranges::copy(y, copies_.begin());
  part_.matrix.add_transposed_product(copies_, x);
}

void ColumnOperator::apply_gram(const Gram& gram, ConstSpan y, Span out,
                                Vector& /*scratch*/) const {
  const auto timer = phases_.time("products");
  // Half the bytes keep twice the rows in the cache.
  if (gram.allows_single_precision) return apply_gram(gram.shift, y, out, single_pairs_);
  apply_gram(gram.shift, y, out, pairs_);
}

template <class T>
void ColumnOperator::apply_gram(double shift, ConstSpan y, Span out, Pairs<T>& pairs) const {
  pairs.resize(copies_.size());
  const Span ghosts = ghost_copies();
  const std::size_t own = y.size();
  part_.ghosts.fetch(y, ghosts);
  for (std::size_t k = 0; k < own; ++k) pairs[k] = {static_cast<T>(y[k]), 0};
  for (std::size_t k = 0; k < ghosts.size(); ++k) pairs[own + k] = {static_cast<T>(ghosts[k]), 0};
  part_.matrix.add_gram_product<T>(pairs);
  for (std::size_t k = 0; k < own; ++k) out[k] = shift * y[k] + pairs[k].out;
  for (std::size_t k = 0; k < ghosts.size(); ++k) ghosts[k] = pairs[own + k].out;
  part_.ghosts.add(ghosts, out);
}

}  // namespace blocksdp
