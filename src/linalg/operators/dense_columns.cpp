#include "linalg/operators/dense_columns.hpp"

#include <cmath>
#include <cstdint>
#include <numeric>
#include <unordered_map>

namespace blocksdp {
namespace {

/// Rows whose outer products are added together, column by column of the sum. That column then
/// stays in the first-level cache, and the rows in the last.
class RowBatch {
 public:
  explicit RowBatch(Index columns) : columns_(columns) {}

  [[nodiscard]] bool is_full() const { return values_.size() >= capacity; }

  /// Columns must rise within a row.
  void add(std::uint16_t column, double value) {
    entry_columns_.push_back(column);
    values_.push_back(value);
  }
  void end_row() { row_starts_.resize(values_.size(), row_starts_.size()); }

  /// Adds the outer products to the upper triangle, and forgets the rows.
  void flush(Span sum) {
    for (const std::uint32_t last : entries_by_column()) {
      double* target = &sum[entry_columns_[last] * columns_];
      const double factor = values_[last];
#pragma GCC unroll 4
      for (std::size_t k = row_starts_[last]; k <= last; ++k) {
        target[entry_columns_[k]] += factor * values_[k];
      }
    }
    entry_columns_.clear();
    values_.clear();
    row_starts_.clear();
  }

 private:
  static constexpr std::size_t capacity = 1 << 19;

  [[nodiscard]] std::vector<std::uint32_t> entries_by_column() const {
    std::vector<std::uint32_t> next(columns_ + 1);
    for (const std::uint32_t column : entry_columns_) ++next[column + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    std::vector<std::uint32_t> entries(values_.size());
    for (std::size_t k = 0; k < entries.size(); ++k) entries[next[entry_columns_[k]]++] = k;
    return entries;
  }

  Index columns_;
  std::vector<std::uint16_t> entry_columns_;
  Vector values_;
  std::vector<std::uint32_t> row_starts_;  ///< For each entry, where its row begins.
};

}  // namespace

DenseColumns::DenseColumns(const Communicator& comm, ConstSpan lengths, Index least_length)
    : comm_(comm), first_column_(comm.sum_before(std::ssize(lengths))) {
  for (Index k = 0; k < std::ssize(lengths); ++k) {
    if (lengths[k] >= static_cast<double>(least_length)) own_.push_back(k);
  }
  first_own_ = comm.sum_before(std::ssize(own_));
  count_ = comm.sum(std::ssize(own_));
}

std::vector<Index> DenseColumns::indices() const {
  std::vector<Index> global = own_;
  for (Index& index : global) index += first_column_;
  return comm_.concatenate(global);
}

Vector DenseColumns::gather(ConstSpan x) const {
  Vector values(count_);
  for (std::size_t k = 0; k < own_.size(); ++k) values[first_own_ + k] = x[own_[k]];
  comm_.sum_each(values);
  return values;
}

void DenseColumns::add_to(Span x, ConstSpan values) const {
  for (std::size_t k = 0; k < own_.size(); ++k) x[own_[k]] += values[first_own_ + k];
}

Vector weighted_gram(const SparseOperator& a, const DenseColumns& columns, ConstSpan weights,
                     const StopToken& stop) {
  std::unordered_map<Index, std::uint16_t> numbers;
  for (const Index index : columns.indices()) numbers.emplace(index, numbers.size());
  Vector sum(columns.count() * columns.count());
  RowBatch batch(columns.count());
  bool is_stopped = false;
  for_each_row(a.matrix(), [&](Index row, auto indices, ConstSpan values) {
    if (is_stopped) return;
    const double root = std::sqrt(weights[row]);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const auto found = numbers.find(indices[k]);
      if (found != numbers.end()) batch.add(found->second, root * values[k]);
    }
    batch.end_row();
    if (!batch.is_full()) return;
    batch.flush(sum);
    is_stopped = stop.is_raised_here();
  });
  batch.flush(sum);
  stop.poll();
  a.comm().sum_each(sum);
  return sum;
}

}  // namespace blocksdp
