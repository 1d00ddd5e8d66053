#include "linalg/sparse/short_columns.hpp"

#include <algorithm>
#include <type_traits>

namespace blocksdp {
namespace {

/// Columns are reordered only within a window, whose part of x stays in the first-level cache.
constexpr std::size_t column_window = 2048;

/// In entries: enough to cover the latency of main memory.
constexpr Index look_ahead = 64;

constexpr Index longest_unrolled = 6;

/// Calls `work(length)`, with a compile-time constant if it is short: a loop over two or three
/// entries would cost as much as their arithmetic.
template <Index Tried = 1, class Work>
void with_length(Index length, Work work) {
  if constexpr (Tried > longest_unrolled) {
    work(length);
  } else if (length == Tried) {
    work(std::integral_constant<Index, Tried>());
  } else {
    with_length<Tried + 1>(length, work);
  }
}

/// `Length` is Index or a compile-time constant. `at(row)` refers to an entry of a vector v.
template <class Length>
struct Column {
  Index index;
  const std::uint32_t* rows;
  const double* values;
  Length length;

  template <class At>
  [[nodiscard]] double dot(At at) const {
    double sum = 0;
    for_each_entry([&](Index k) {
      __builtin_prefetch(&at(rows[k + look_ahead]));
      sum += values[k] * at(rows[k]);
    });
    return sum;
  }

  /// v += factor·column
  template <bool IsCached = false, class At>
  void add_to(At at, double factor) const {
    using Target = std::remove_reference_t<decltype(at(0))>;
    for_each_entry([&](Index k) {
      if constexpr (!IsCached) __builtin_prefetch(&at(rows[k + look_ahead]));
      at(rows[k]) += static_cast<Target>(values[k] * factor);
    });
  }

  template <class Visit>
  void for_each_entry(Visit visit) const {
    const Index count = length;
#pragma GCC unroll 6
    for (Index k = 0; k < count; ++k) visit(k);
  }
};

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
[[gnu::flatten]] void ShortColumns::for_each_column(Visit visit) const {
  const std::uint32_t* column = columns_.data();
  const std::uint32_t* rows = rows_.data();
  const double* values = values_.data();
  for (const Run run : runs_) {
    with_length(run.length, [&](auto length) {
      for (const auto* end = column + run.columns; column != end; ++column) {
        visit(Column<decltype(length)>{*column, rows, values, length});
        rows += length;
        values += length;
      }
    });
  }
}

void ShortColumns::add_product(ConstSpan x, Span y) const {
  const auto in_y = [y](Index row) -> double& { return y[row]; };
  for_each_column([=](auto column) { column.add_to(in_y, x[column.index]); });
}

void ShortColumns::add_transposed_product(ConstSpan y, Span x) const {
  const auto in_y = [y](Index row) -> const double& { return y[row]; };
  for_each_column([=](auto column) { x[column.index] += column.dot(in_y); });
}

template <class T>
void ShortColumns::add_gram_product(std::span<RowPair<T>> rows) const {
  const auto input = [rows](Index row) -> const T& { return rows[row].in; };
  const auto output = [rows](Index row) -> T& { return rows[row].out; };
  for_each_column([=](auto column) { column.template add_to<true>(output, column.dot(input)); });
}

template void ShortColumns::add_gram_product(std::span<RowPair<float>>) const;
template void ShortColumns::add_gram_product(std::span<RowPair<double>>) const;

}  // namespace blocksdp
