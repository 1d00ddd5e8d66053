#include "methods/interior_point/schur/block_schur.hpp"

#include <array>
#include <cstring>

#include "linalg/dense/fortran.hpp"
#include "linalg/work.hpp"

namespace blocksdp::interior {

/// A cache line of numbers, each from another term or column, is worked on as two vectors.
constexpr int vector_bytes = 32;
template <class T>
constexpr int lanes = 2 * vector_bytes / sizeof(T);

template <class T>
struct alignas(2 * vector_bytes) Line {
  using Half [[gnu::vector_size(vector_bytes), gnu::may_alias]] = T;

  std::array<T, lanes<T>> lane;

  [[nodiscard]] const Half& half(int k) const { return reinterpret_cast<const Half*>(this)[k]; }
  [[nodiscard]] Half& half(int k) { return reinterpret_cast<Half*>(this)[k]; }
};

namespace {

/// For each row, Σ value·(L_i R_j + L_j R_i) over its entries, with L_i and R_i side by side.
template <class T, class Entry>
BLOCKSDP_VECTORISED void dots_with_factors(const Entry* entries, std::span<const Index> starts,
                                           const Line<T>* panel, Line<T>* sums) {
  for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
    typename Line<T>::Half low{};
    typename Line<T>::Half high{};
    for (Index k = starts[row], end = starts[row + 1]; k < end; ++k) {
      const Line<T>* i = panel + 2 * entries[k].i;
      const Line<T>* j = panel + 2 * entries[k].j;
      const auto value = static_cast<T>(entries[k].value);
      low += value * (i[0].half(0) * j[1].half(0) + j[0].half(0) * i[1].half(0));
      high += value * (i[0].half(1) * j[1].half(1) + j[0].half(1) * i[1].half(1));
    }
    sums[row].half(0) = low;
    sums[row].half(1) = high;
  }
}

/// For each row, Σ value·G_ij over its entries, from packed triangles.
template <class T, class Entry>
BLOCKSDP_VECTORISED void dots_with_triangles(const Entry* entries, std::span<const Index> starts,
                                             const Line<T>* panel, Line<T>* sums) {
  for (std::size_t row = 0; row + 1 < starts.size(); ++row) {
    typename Line<T>::Half low{};
    typename Line<T>::Half high{};
    for (Index k = starts[row], end = starts[row + 1]; k < end; ++k) {
      const Line<T>& line = panel[packed_position(entries[k].i, entries[k].j)];
      low += static_cast<T>(entries[k].value) * line.half(0);
      high += static_cast<T>(entries[k].value) * line.half(1);
    }
    sums[row].half(0) = low;
    sums[row].half(1) = high;
  }
}

/// out = matrix·(a row of `factors`)
template <class T>
BLOCKSDP_VECTORISED void combine_columns(const T* matrix, const SparseRows& factors, Index row,
                                         Index n, T* out) {
  std::fill_n(out, n, T{0});
  for (Index k = factors.starts[row]; k < factors.starts[row + 1]; ++k) {
    const T* column = matrix + factors.positions[k] * n;
    const auto value = static_cast<T>(factors.values[k]);
#pragma omp simd
    for (Index i = 0; i < n; ++i) out[i] += value * column[i];
  }
}

}  // namespace

std::vector<BlockEntry> block_entries(const ScaledForm& form) {
  const SparseColumns& a = form.a;
  std::vector<BlockEntry> entries;
  Index column = 0;
  form.layout.for_each([&](Index entry, const Place& place) {
    if (column == a.count() || a.entries[column] != entry) return;
    if (form.layout.packing().blocks()[place.block].kind == BlockKind::psd) {
      for (Index k = a.starts[column]; k < a.starts[column + 1]; ++k) {
        entries.push_back({static_cast<int>(place.block), a.rows[k], static_cast<int>(place.i),
                           static_cast<int>(place.j), a.values[k] / internal_factor(place)});
      }
    }
    ++column;
  });
  std::ranges::stable_sort(entries, {},
                           [](const BlockEntry& e) { return std::pair(e.block, e.row); });
  return entries;
}

double BlockSchur::Load::work(Forming forming) const {
  const double factors = 60 * order * terms;
  if (forming == Forming::dots) {
    // The panel leaves the first cache near order 250, and the second near 4000.
    return factors + terms * (entries * (order < 250 ? 11 : order < 4000 ? 17 : 40) + 20 * rows);
  }
  const double product = factors + order * order * (2.6 * terms + 8) + 2e4;
  return forming == Forming::product ? product + 35 * entries + 60 * rows
                                     : product + 20 * order * order + 8 * entries + 30 * rows;
}

Forming BlockSchur::Load::cheapest() const {
  return std::min({Forming::dots, Forming::product, Forming::batched},
                  [&](Forming one, Forming other) { return work(one) < work(other); });
}

BlockSchur::BlockSchur(Index order, std::span<const BlockEntry> entries, const Target& target,
                       Forming forming)
    : order_(order) {
  for (auto begin = entries.begin(), end = begin; begin != entries.end(); begin = end) {
    end = std::find_if(begin, entries.end(),
                       [&](const BlockEntry& e) { return e.row != begin->row; });
    if (const Index offset = target.row_offset(begin->row); offset >= 0) {
      for (const BlockEntry& entry : std::span(begin, end)) {
        entries_.push_back({entry.i, entry.j, entry.value / (entry.i == entry.j ? 2 : 1)});
      }
      starts_.push_back(std::ssize(entries_));
      row_offsets_.push_back(offset);
    }
    const Index offset = target.column_offset(begin->row);
    if (offset < 0) continue;
    Column column{offset, static_cast<int>(row_offsets_.size()), factors_.count() / 2, 0};
    column.terms = append_row_factors({begin, end}, factors_);
    const Load load{static_cast<double>(order), static_cast<double>(column.terms),
                    static_cast<double>(column.reach), static_cast<double>(entries_.size())};
    const Forming way = forming == Forming::cheapest ? load.cheapest() : forming;
    (way == Forming::dots      ? by_dots_
     : way == Forming::product ? by_product_
                               : by_batch_)
        .push_back(column);
    work_ += load.work(way);
  }
  work_ += 8 * static_cast<double>(order * factors_.nonzeros());
}

template <class T>
class BlockSchur::Kernel {
 public:
  Kernel(const BlockSchur& block, T* matrix, const T* x, const T* z_inverse, StopToken stop)
      : block_(block),
        n_(block.order_),
        matrix_(matrix),
        x_(x),
        z_inverse_(z_inverse),
        stop_(stop) {}

  void add_by_dots() {
    if (block_.by_dots_.empty()) return;
    panel_.assign(2 * n_, {});
    left_.resize(n_);
    right_.resize(n_);
    int lane = 0;
    for (const Column& column : block_.by_dots_) {
      for (int term = 0; term < column.terms; ++term) {
        find_factors(column.first_term + term, left_.data(), right_.data());
        for (Index i = 0; i < n_; ++i) {
          panel_[2 * i].lane[lane] = left_[i];
          panel_[2 * i + 1].lane[lane] = right_[i];
        }
        if (term == 0 || lane == 0) runs_.push_back({&column, lane, lane});
        runs_.back().end = ++lane;
        if (lane < lanes<T>) continue;
        if (!flush(dots_with_factors<T, Entry>)) return;
        lane = 0;
      }
    }
    flush(dots_with_factors<T, Entry>);
  }

  void add_by_product() {
    const Entry* entries = block_.entries_.data();
    for (const Column& column : block_.by_product_) {
      if (stop_.is_raised_here()) return;
      const T* product = multiply_out(column);
      for (int row = 0; row < column.reach; ++row) {
        T sum = 0;
        for (Index k = block_.starts_[row], end = block_.starts_[row + 1]; k < end; ++k) {
          sum += static_cast<T>(entries[k].value) * product[entries[k].j * n_ + entries[k].i];
        }
        matrix_[column.offset + block_.row_offsets_[row]] += sum;
      }
    }
  }

  void add_by_batch() {
    if (block_.by_batch_.empty()) return;
    panel_.assign(triangle_size(n_), {});
    for (const Column& column : block_.by_batch_) {
      const auto lane = static_cast<int>(runs_.size());
      const T* product = multiply_out(column);
      Line<T>* line = panel_.data();
      for (Index j = 0; j < n_; ++j) {
        for (Index i = 0; i <= j; ++i) line++->lane[lane] = product[j * n_ + i];
      }
      runs_.push_back({&column, lane, lane + 1});
      if (lane + 1 == lanes<T> && !flush(dots_with_triangles<T, Entry>)) return;
    }
    flush(dots_with_triangles<T, Entry>);
  }

 private:
  /// The lanes of the panel that belong to one column.
  struct Run {
    const Column* column;
    int begin;
    int end;
  };

  static constexpr int rows_at_once = 64;

  /// Xu and Z⁻¹v
  void find_factors(Index term, T* left, T* right) const {
    combine_columns(x_, block_.factors_, 2 * term, n_, left);
    combine_columns(z_inverse_, block_.factors_, 2 * term + 1, n_, right);
  }

  /// The upper triangle of G + Gᵀ, for G = XA_jZ⁻¹.
  const T* multiply_out(const Column& column) {
    left_.resize(n_ * column.terms);
    right_.resize(n_ * column.terms);
    product_.resize(n_ * n_);
    for (int term = 0; term < column.terms; ++term) {
      find_factors(column.first_term + term, &left_[term * n_], &right_[term * n_]);
    }
    constexpr T one = 1;
    constexpr T zero = 0;
    const auto n = static_cast<int>(n_);
    fortran::syr2k<T>("U", "N", &n, &column.terms, &one, left_.data(), &n, right_.data(), &n, &zero,
                      product_.data(), &n, 1, 1);
    return product_.data();
  }

  /// Adds the panel's dot products with the rows to the matrix. False at a stop.
  template <class Dots>
  bool flush(Dots dots) {
    const int reach = runs_.empty() ? 0 : runs_.back().column->reach;
    std::array<Line<T>, rows_at_once> sums;
    for (int first = 0; first < reach; first += rows_at_once) {
      const int count = std::min(rows_at_once, reach - first);
      dots(block_.entries_.data(), std::span(block_.starts_).subspan(first, count + 1),
           panel_.data(), sums.data());
      const Index* offsets = &block_.row_offsets_[first];
      for (const auto& [column, begin, end] : runs_) {
        T* target = matrix_ + column->offset;
        for (int row = 0, rows = std::min(count, column->reach - first); row < rows; ++row) {
          T sum = sums[row].lane[begin];
          for (int lane = begin + 1; lane < end; ++lane) sum += sums[row].lane[lane];
          target[offsets[row]] += sum;
        }
      }
    }
    runs_.clear();
    return reach < rows_at_once || !stop_.is_raised_here();
  }

  const BlockSchur& block_;
  Index n_;
  T* matrix_;
  const T* x_;
  const T* z_inverse_;
  StopToken stop_;
  std::vector<Line<T>> panel_;
  std::vector<Run> runs_;
  std::vector<T> left_;
  std::vector<T> right_;
  std::vector<T> product_;
};

template <class T>
void BlockSchur::add_to(T* matrix, const T* x, const T* z_inverse, StopToken stop) const {
  Kernel<T> kernel(*this, matrix, x, z_inverse, stop);
  kernel.add_by_dots();
  kernel.add_by_product();
  kernel.add_by_batch();
}

template void BlockSchur::add_to(float*, const float*, const float*, StopToken) const;
template void BlockSchur::add_to(double*, const double*, const double*, StopToken) const;

}  // namespace blocksdp::interior
