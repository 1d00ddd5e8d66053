#include "linalg/short_columns.hpp"

#include <algorithm>

namespace blocksdp {
namespace {

/// Columns are reordered only within a window, whose part of x stays in the first-level cache.
constexpr std::size_t column_window = 2048;

/// In entries: enough to cover the latency of main memory.
constexpr Index look_ahead = 64;

}  // namespace

ShortColumns::ShortColumns(std::span<const Entry> entries, Index columns)
    : rows_(entries.size() + look_ahead), values_(entries.size()) {
  std::vector<std::uint32_t> lengths(columns);
  for (const Entry& entry : entries) ++lengths[entry.column];
  std::vector<Index> next = order_columns(lengths);
  for (const Entry& entry : entries) {
    const Index k = next[entry.column]++;
    rows_[k] = entry.row;
    values_[k] = entry.value;
  }
}

std::vector<Index> ShortColumns::order_columns(const std::vector<std::uint32_t>& lengths) {
  columns_.reserve(lengths.size() - std::ranges::count(lengths, 0U));
  for (std::size_t first = 0; first < lengths.size(); first += column_window) {
    const Index begin = std::ssize(columns_);
    for (std::size_t j = first; j < std::min(first + column_window, lengths.size()); ++j) {
      if (lengths[j] > 0) columns_.push_back(j);
    }
    std::stable_sort(columns_.begin() + begin, columns_.end(),
                     [&](auto i, auto j) { return lengths[i] < lengths[j]; });
  }

  std::vector<Index> starts(lengths.size());
  Index start = 0;
  for (const std::uint32_t column : columns_) {
    if (runs_.empty() || runs_.back().length != lengths[column]) {
      runs_.push_back({lengths[column], 0});
    }
    ++runs_.back().columns;
    starts[column] = start;
    start += lengths[column];
  }
  return starts;
}

template <class Visit>
void ShortColumns::for_each_column(Visit visit) const {
  const std::uint32_t* column = columns_.data();
  Index first = 0;
  for (const Run run : runs_) {
    for (const auto* end = column + run.columns; column != end; ++column, first += run.length) {
      visit(*column, first, first + run.length);
    }
  }
}

void ShortColumns::add_product(ConstSpan x, Span y) const {
  for_each_column([&](Index column, Index first, Index end) {
    const double factor = x[column];
    for (Index k = first; k < end; ++k) {
      __builtin_prefetch(&y[rows_[k + look_ahead]]);
      y[rows_[k]] += values_[k] * factor;
    }
  });
}

void ShortColumns::add_transposed_product(ConstSpan y, Span x) const {
  for_each_column([&](Index column, Index first, Index end) {
    double sum = 0;
    for (Index k = first; k < end; ++k) {
      __builtin_prefetch(&y[rows_[k + look_ahead]]);
      sum += values_[k] * y[rows_[k]];
    }
    x[column] += sum;
  });
}

template <class T>
void ShortColumns::add_gram_product(std::span<RowPair<T>> rows) const {
  for_each_column([&](Index /*column*/, Index first, Index end) {
    double sum = 0;
    for (Index k = first; k < end; ++k) {
      __builtin_prefetch(&rows[rows_[k + look_ahead]]);
      sum += values_[k] * rows[rows_[k]].in;
    }
    for (Index k = first; k < end; ++k) rows[rows_[k]].out += static_cast<T>(values_[k] * sum);
  });
}

template void ShortColumns::add_gram_product(std::span<RowPair<float>>) const;
template void ShortColumns::add_gram_product(std::span<RowPair<double>>) const;

}  // namespace blocksdp
