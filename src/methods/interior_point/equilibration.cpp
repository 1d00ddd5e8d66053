#include "methods/interior_point/equilibration.hpp"

#include <cmath>

namespace blocksdp::interior {
namespace {

constexpr int most_passes = 8;

/// An entry's factor is the product of two roots: those of its row and column in a PSD block, and
/// otherwise twice that of the scalar or of its second-order cone.
class Roots {
 public:
  explicit Roots(const PointLayout& layout) : layout_(layout) {
    for (const Segment& segment : layout.segments()) {
      firsts_.push_back(count_);
      count_ += segment.kind == BlockKind::psd   ? segment.size
                : segment.kind == BlockKind::soc ? 1
                                                 : segment.length;
    }
  }

  [[nodiscard]] Index count() const { return count_; }

  /// Calls `visit(entry, first root, second root)` for this rank's entries, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    std::size_t k = 0;
    layout_.for_each([&](Index entry, const Place& place) {
      while (layout_.segments()[k].block != place.block) ++k;
      const Segment& segment = layout_.segments()[k];
      if (segment.kind == BlockKind::soc) return visit(entry, firsts_[k], firsts_[k]);
      visit(entry, firsts_[k] + place.i - segment.first, firsts_[k] + place.j - segment.first);
    });
  }

  /// Takes the largest over the ranks that share a block.
  void agree(Span largest) const {
    for (std::size_t k = 0; k < firsts_.size(); ++k) {
      const Segment& segment = layout_.segments()[k];
      if (!segment.is_distributed) continue;
      layout_.grid(segment).comm().max_each(largest.subspan(firsts_[k], segment.size));
    }
  }

 private:
  const PointLayout& layout_;
  std::vector<Index> firsts_;
  Index count_ = 0;
};

}  // namespace

Vector equilibrating_factors(const PointLayout& layout, const SparseColumns& a, Index rows) {
  const Roots slots(layout);
  std::vector<std::pair<Index, Index>> of_column;
  slots.for_each([&](Index entry, Index first, Index second) {
    const auto next = std::ssize(of_column);
    if (next < a.count() && a.entries[next] == entry) of_column.emplace_back(first, second);
  });

  Vector roots(slots.count(), 1);
  const auto factor = [&](Index j) {
    return roots[of_column[j].first] * roots[of_column[j].second];
  };
  for (int pass = 0; pass < most_passes; ++pass) {
    Vector row_sizes(rows);
    for (Index j = 0; j < a.count(); ++j) {
      const double own = factor(j);
      for (Index k = a.starts[j]; k < a.starts[j + 1]; ++k) {
        row_sizes[a.rows[k]] = std::max(row_sizes[a.rows[k]], own * std::abs(a.values[k]));
      }
    }
    layout.comm().max_each(row_sizes);
    for (double& size : row_sizes) size = 1 / size;

    Vector largest(slots.count());
    for (Index j = 0; j < a.count(); ++j) {
      double size = 0;
      for (Index k = a.starts[j]; k < a.starts[j + 1]; ++k) {
        size = std::max(size, std::abs(a.values[k]) * row_sizes[a.rows[k]]);
      }
      for (const Index slot : {of_column[j].first, of_column[j].second}) {
        largest[slot] = std::max(largest[slot], size * factor(j));
      }
    }
    slots.agree(largest);
    const auto is_small = [](double size) { return size > 0 && size < 0.25; };
    if (!layout.comm().any(std::ranges::any_of(largest, is_small))) break;
    // An entry takes two roots, and half of the correction is left to its row.
    for (Index k = 0; k < slots.count(); ++k) {
      if (largest[k] > 0) roots[k] /= std::pow(largest[k], 0.25);
    }
  }

  Vector factors(layout.local_length());
  slots.for_each([&](Index entry, Index i, Index j) { factors[entry] = roots[i] * roots[j]; });
  return factors;
}

}  // namespace blocksdp::interior
