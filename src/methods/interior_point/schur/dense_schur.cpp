#include <fmt/format.h>

#include <optional>

#include "linalg/dense/shared_matrix.hpp"
#include "linalg/work.hpp"
#include "methods/interior_point/schur/outer_products.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"

namespace blocksdp::interior {
namespace {

/// X and Z⁻¹ of so many entries go to every rank at a time, unless one block has more.
constexpr Index entries_in_transit = Index{1} << 21;

template <class T>
void copy_own_tiles(const DenseMatrix<double>& matrix, T* whole) {
  const ProcessGrid& grid = matrix.grid();
  const Index n = matrix.rows();
  for (Index local = 0; local < matrix.local_columns(); ++local) {
    const double* source = matrix.column(local);
    T* target = whole + grid.global_column(local) * n;
    grid.for_each_row(n, [&](Index row, Index i) { target[i] = static_cast<T>(source[row]); });
  }
}

class DenseSchur final : public SchurComplement {
 public:
  DenseSchur(const ScaledForm& form, ProcessGrid grid, const Context& context, Forming forming)
      : form_(form), context_(context), grid_(std::move(grid)), products_(form) {
    const Index order = form.rows.total();
    const BlockSchur::Target target{[&](int row) { return row_offset(grid_, row); },
                                    [&](int row) { return column_offset(grid_, order, row); }};
    std::vector<BlockEntry> entries = form.comm().concatenate(block_entries(form));
    std::ranges::stable_sort(entries, {},
                             [](const BlockEntry& e) { return std::pair(e.block, e.row); });
    const std::vector<Segment>& segments = form.layout.segments();
    for (std::span<const BlockEntry> rest = entries; !rest.empty();) {
      const int block = rest.front().block;
      const auto count =
          std::ranges::upper_bound(rest, block, {}, &BlockEntry::block) - rest.begin();
      const Index size = form.layout.packing().blocks()[block].size;
      const auto own = std::ranges::lower_bound(segments, block, {}, &Segment::block);
      const Index segment =
          own != segments.end() && own->block == block ? own - segments.begin() : -1;
      parts_.push_back(
          {size * size, segment, BlockSchur(size, rest.first(count), target, forming)});
      own_forming_work_ += parts_.back().rows.work();
      rest = rest.subspan(count);
    }
    for (const WeightedColumn& column : products_.columns()) {
      own_forming_work_ += outer_product_work(static_cast<double>(column.rows.size()), size());
    }
    own_forming_work_ += work::stream(square(size()) / 2) / form.comm().size();
    forming_work_ = form.comm().sum(own_forming_work_);
  }

  bool factor(const Cones& cones, double shift, Precision precision) override {
    if (precision == Precision::single) {
      double_.reset();
      return factor_in(single_, cones, shift);
    }
    single_.reset();
    return factor_in(double_, cones, shift);
  }

  void solve(ConstSpan right_side, Span solution) override {
    single_ ? single_->solve(right_side, solution) : double_->solve(right_side, solution);
  }

  [[nodiscard]] bool has_single_precision() const override { return true; }
  [[nodiscard]] Work work() const override {
    return {forming_work_, work::cholesky(size()), work::stream(square(size())),
            own_forming_work_ + work::cholesky(size()) / form_.comm().size()};
  }
  [[nodiscard]] double bytes() const override { return sizeof(double) * square(size()) / 2; }
  [[nodiscard]] std::string describe() const override {
    return fmt::format("dense, of order {}", form_.rows.total());
  }

 private:
  struct Part {
    Index entries;  ///< Of X, in both triangles.
    Index segment;  ///< −1 if this rank holds none of the block.
    BlockSchur rows;
  };

  [[nodiscard]] double size() const { return static_cast<double>(form_.rows.total()); }

  template <class T>
  bool factor_in(std::optional<SharedMatrix<T>>& matrix, const Cones& cones, double shift) {
    if (!matrix) matrix.emplace(grid_, form_.rows, context_.stop);
    {
      const auto timer = context_.phases.time("schur");
      matrix->clear();
      add_blocks(cones, matrix->data());
      products_.update(cones);
      matrix->add(products_.columns());
    }
    const auto timer = context_.phases.time("factorisation");
    return matrix->factor(shift);
  }

  template <class T>
  void add_blocks(const Cones& cones, T* matrix) {
    std::vector<T> pairs;
    for (auto begin = parts_.begin(), end = begin; begin != parts_.end(); begin = end) {
      Index length = 0;
      for (;
           end != parts_.end() && (end == begin || length + 2 * end->entries <= entries_in_transit);
           ++end) {
        length += 2 * end->entries;
      }
      pairs.assign(length, 0);
      for (T* pair = pairs.data(); const Part& part : std::span(begin, end)) {
        if (part.segment >= 0) {
          const Curvature h = cones.curvature(part.segment);
          copy_own_tiles(*h.x, pair);
          copy_own_tiles(*h.z_inverse, pair + part.entries);
        }
        pair += 2 * part.entries;
      }
      form_.comm().sum_each(std::span(pairs));
      for (const T* pair = pairs.data(); const Part& part : std::span(begin, end)) {
        part.rows.add_to(matrix, pair, pair + part.entries, context_.stop);
        pair += 2 * part.entries;
      }
      context_.stop.poll();
    }
  }

  const ScaledForm& form_;
  const Context& context_;
  ProcessGrid grid_;
  OuterProducts products_;
  std::vector<Part> parts_;
  double own_forming_work_ = 0;
  double forming_work_ = 0;
  std::optional<SharedMatrix<float>> single_;
  std::optional<SharedMatrix<double>> double_;
};

}  // namespace

std::unique_ptr<SchurComplement> make_dense_schur(const ScaledForm& form, ProcessGrid grid,
                                                  const Context& context, Forming forming) {
  return std::make_unique<DenseSchur>(form, std::move(grid), context, forming);
}

}  // namespace blocksdp::interior
