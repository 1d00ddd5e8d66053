#include "linalg/dense/weighted_columns.hpp"

#include <cmath>
#include <numeric>

#include "linalg/dense/fortran.hpp"

namespace blocksdp {
namespace {

constexpr double scattered_update_work = 30;

bool suits_blas(double entries, double order) {
  return scattered_update_work * square(entries) / 2 > 1.2 * square(order);
}

/// Columns with few zeros, written out in full for BLAS.
template <class T>
class FullColumns {
 public:
  FullColumns(Columns panel, T* sums) : panel_(panel), sums_(sums) {}

  /// The weight is positive.
  void add(const WeightedColumn& column) {
    const Index first = count_++ * panel_.end();
    batch_.resize(first + panel_.end());
    const double root = std::sqrt(column.weight);
    for (std::size_t k = 0; k < column.rows.size() && column.rows[k] < panel_.end(); ++k) {
      batch_[first + column.rows[k]] = static_cast<T>(root * column.values[k]);
    }
    if (count_ == batch_size) flush();
  }

  void flush() {
    if (count_ == 0) return;
    constexpr T one = 1;
    const auto above = static_cast<int>(panel_.first);
    const auto width = static_cast<int>(panel_.count);
    const auto length = static_cast<int>(panel_.end());
    fortran::gemm<T>("N", "T", &above, &width, &count_, &one, batch_.data(), &length,
                     &batch_[above], &length, &one, sums_, &length, 1, 1);
    fortran::syrk<T>("U", "N", &width, &count_, &one, &batch_[above], &length, &one, sums_ + above,
                     &length, 1, 1);
    batch_.clear();
    count_ = 0;
  }

 private:
  static constexpr int batch_size = 256;

  Columns panel_;
  T* sums_;
  std::vector<T> batch_;
  int count_ = 0;
};

/// Sparse columns in batches that fit the second cache or the third. A batch is added to one column
/// of the triangle at a time, which then stays in the first.
template <class T>
class ScatteredColumns {
 public:
  ScatteredColumns(Columns panel, T* sums) : panel_(panel), sums_(sums) {}

  void add(const WeightedColumn& column) {
    const auto first = static_cast<int>(entries_.size());
    for (std::size_t k = 0; k < column.rows.size() && column.rows[k] < panel_.end(); ++k) {
      entries_.push_back({column.rows[k], static_cast<T>(column.values[k])});
      if (column.rows[k] < panel_.first) continue;
      updates_.push_back({first, static_cast<int>(entries_.size()),
                          static_cast<T>(column.weight * column.values[k])});
    }
    if (entries_.size() >= batch_entries) flush();
  }

  BLOCKSDP_VECTORISED void flush() {
    const auto target_of = [&](const Update& u) { return entries_[u.end - 1].row - panel_.first; };
    std::vector<int> ends(panel_.count + 1);
    for (const Update& update : updates_) ++ends[target_of(update) + 1];
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    sorted_.resize(updates_.size());
    for (const Update& update : updates_) sorted_[ends[target_of(update)]++] = update;

    constexpr int lookahead = 2;
    const auto count = static_cast<int>(sorted_.size());
    for (int j = 0, k = 0; j < panel_.count; ++j) {
      for (T* target = sums_ + j * panel_.end(); k < ends[j]; ++k) {
        if (k + lookahead < count) prefetch(sorted_[k + lookahead]);
        apply(sorted_[k], target);
      }
    }
    entries_.clear();
    updates_.clear();
  }

 private:
  static constexpr std::size_t batch_entries = 400'000;

  struct Entry {
    int row;
    T value;
  };

  /// A column's entries down to one of them, which names the column of the triangle.
  struct Update {
    int begin;
    int end;
    T factor;
  };

  [[gnu::always_inline]] void prefetch(const Update& update) const {
    constexpr int per_line = 64 / sizeof(Entry);
    for (int k = update.begin; k < std::min(update.end, update.begin + 4 * per_line);
         k += per_line) {
      __builtin_prefetch(&entries_[k]);
    }
  }

  [[gnu::always_inline]] void apply(const Update& update, T* __restrict target) const {
    const T factor = update.factor;
    const Entry* __restrict entry = &entries_[update.begin];
#pragma GCC unroll 4
    for (int k = 0, count = update.end - update.begin; k < count; ++k) {
      target[entry[k].row] += factor * entry[k].value;
    }
  }

  Columns panel_;
  T* sums_;
  std::vector<Entry> entries_;
  std::vector<Update> updates_;
  std::vector<Update> sorted_;
};

}  // namespace

double outer_product_work(double entries, double order) {
  return suits_blas(entries, order) ? 1.2 * square(order)
                                    : scattered_update_work * entries * (entries / 2 + 10);
}

template <class T>
void add_outer_products(std::span<const WeightedColumn> columns, Columns panel, T* sums,
                        StopToken stop) {
  constexpr std::size_t columns_between_looks = 256;
  FullColumns<T> full(panel, sums);
  ScatteredColumns<T> scattered(panel, sums);
  for (std::size_t k = 0; k < columns.size(); ++k) {
    if ((k + 1) % columns_between_looks == 0 && stop.is_raised_here()) return;
    const auto entries =
        std::ranges::lower_bound(columns[k].rows, panel.end()) - columns[k].rows.begin();
    const bool is_full = suits_blas(static_cast<double>(entries), static_cast<double>(panel.end()));
    is_full&& columns[k].weight > 0 ? full.add(columns[k]) : scattered.add(columns[k]);
  }
  full.flush();
  scattered.flush();
}

template void add_outer_products(std::span<const WeightedColumn>, Columns, float*, StopToken);
template void add_outer_products(std::span<const WeightedColumn>, Columns, double*, StopToken);

}  // namespace blocksdp
