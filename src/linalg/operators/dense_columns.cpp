#include "linalg/operators/dense_columns.hpp"

#include <unordered_map>

#include "linalg/dense/weighted_columns.hpp"

namespace blocksdp {
namespace {

/// Some weighted rows of the dense columns.
class RowBatch {
 public:
  [[nodiscard]] bool is_full() const { return values_.size() >= capacity; }

  void add(int column, double value) {
    columns_.push_back(column);
    values_.push_back(value);
  }
  void end_row(double weight) { rows_.push_back({values_.size(), weight}); }

  /// Adds their outer products to the upper triangle, and forgets them.
  void flush(Span sum, Index order, const StopToken& stop) {
    std::vector<WeightedColumn> terms;
    std::size_t begin = 0;
    for (const auto [end, weight] : rows_) {
      terms.push_back({std::span(columns_).subspan(begin, end - begin),
                       ConstSpan(values_).subspan(begin, end - begin), weight});
      begin = end;
    }
    if (!stop.is_raised_here()) add_outer_products(terms, {0, order}, sum.data(), stop);
    columns_.clear();
    values_.clear();
    rows_.clear();
  }

 private:
  static constexpr std::size_t capacity = 1'500'000;

  struct Row {
    std::size_t end;
    double weight;
  };

  std::vector<int> columns_;
  Vector values_;
  std::vector<Row> rows_;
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
  std::unordered_map<Index, int> numbers;
  for (const Index index : columns.indices()) numbers.emplace(index, numbers.size());
  Vector sum(columns.count() * columns.count());
  RowBatch batch;
  for_each_row(a.matrix(), [&](Index row, auto indices, ConstSpan values) {
    for (std::size_t k = 0; k < values.size(); ++k) {
      const auto found = numbers.find(indices[k]);
      if (found != numbers.end()) batch.add(found->second, values[k]);
    }
    batch.end_row(weights[row]);
    if (batch.is_full()) batch.flush(sum, columns.count(), stop);
  });
  batch.flush(sum, columns.count(), stop);
  stop.poll();
  a.comm().sum_each(sum);
  return sum;
}

}  // namespace blocksdp
