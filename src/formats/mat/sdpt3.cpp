#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>

#include "formats/input_file.hpp"
#include "formats/mat/models.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {
namespace {

/// A run of cones, and where each starts in our point.
class ConeRun {
 public:
  void add(const ModelCone& cone, const MatVariable& source) {
    cones_.push_back(cone);
    starts_.push_back(packed_length() +
                      (cone.kind == ConeKind::psd ? triangle_size(cone.size) : cone.size));
    if (packed_length() > Index{1} << 60) source.refuse("declares cones that are too large");
  }

  [[nodiscard]] const std::vector<ModelCone>& cones() const { return cones_; }
  [[nodiscard]] Index packed_length() const { return starts_.back(); }

  /// Each half of a matrix gives half of the packed value, which makes it symmetric.
  [[nodiscard]] Coefficient pack(Index row, Index cone, Index i, Index j, double value) const {
    return {row, starts_[cone] + packed_position(std::min(i, j), std::max(i, j)),
            i == j ? value : value / 2};
  }

 private:
  std::vector<ModelCone> cones_;
  std::vector<Index> starts_{0};
};

/// The cones of row p of SDPT3's blk.
ConeRun sdpt3_cones(const MatVariable& blk, Index p) {
  const std::string type = blk.cell(p).text();
  constexpr std::string_view letters = "sqlu";
  constexpr std::array kinds{ConeKind::psd, ConeKind::soc, ConeKind::nonneg, ConeKind::free};
  if (type.size() != 1 || letters.find(type) == std::string_view::npos) {
    blk.cell(p).refuse(fmt::format("is {}, but should be s, q, l or u", excerpt(type)));
  }
  if (blk.columns() > 2 && blk.cell(p + 2 * blk.rows()).count() > 0) {
    blk.refuse("declares low-rank constraint matrices, which are not supported");
  }
  ConeRun layout;
  for (const Index size : blk.cell(p + blk.rows()).sizes()) {
    layout.add({kinds.at(letters.find(type)), size}, blk);
  }
  return layout;
}

/// SDPT3 lets a lone block's data stand without its cell.
MatVariable part_of(const MatVariable& parts, Index p, Index count) {
  if (!parts.is_cell() && count == 1) return parts;
  if (parts.count() != count)
    parts.refuse_size(fmt::format("have {} cells, as blk has rows", count));
  return parts.cell(p);
}

/// C is one block-diagonal matrix for all the PSD blocks of its cell.
void parse_block_diagonal(const MatVariable& c, const ConeRun& layout, Index first_position,
                          Batcher<Coefficient>& out) {
  std::vector<Index> starts{0};
  for (const ModelCone& cone : layout.cones()) starts.push_back(starts.back() + cone.size);
  if (c.count() > 0 && (c.rows() != starts.back() || c.columns() != starts.back())) {
    c.refuse_size(fmt::format("be {0} by {0}", starts.back()));
  }
  c.for_each([&](Index i, Index j, double value) {
    const Index k = std::ranges::upper_bound(starts, i) - starts.begin() - 1;
    if (j < starts[k] || j >= starts[k + 1]) {
      c.refuse(fmt::format("has an entry at ({}, {}), outside its blocks", i + 1, j + 1));
    }
    Coefficient entry = layout.pack(Coefficient::objective, k, i - starts[k], j - starts[k], value);
    entry.position += first_position;
    out.add(entry);
  });
}

void parse_sdpt3_cell(const MatVariable& at, const MatVariable& c, const ConeRun& layout,
                      Index rows, Index first_position, Batcher<Coefficient>& out) {
  const Index length = layout.packed_length();
  const bool is_transposed = at.rows() == length && at.columns() == rows;
  if (!is_transposed && at.count() > 0 && (at.rows() != rows || at.columns() != length)) {
    at.refuse_size(fmt::format("be {} by {}, to match blk and b", length, rows));
  }
  BlockBuilder builder;
  for (const ModelCone& cone : layout.cones()) builder.add(cone);
  const Packing packing(builder.blocks());
  at.for_each([&](Index row, Index position, double value) {
    if (is_transposed) std::swap(row, position);
    const bool is_scaled = packing.place(position).weight() == 2;
    out.add({row, first_position + position, is_scaled ? value / std::numbers::sqrt2 : value});
  });

  if (layout.cones().front().kind == ConeKind::psd) {
    return parse_block_diagonal(c, layout, first_position, out);
  }
  c.expect_real();
  c.for_each_of_vector(length, [&](Index position, std::complex<double> value) {
    out.add({Coefficient::objective, first_position + position, value.real()});
  });
}

}  // namespace

MatModel parse_sdpt3(const MatScope& scope, Batcher<Coefficient>& out) {
  if (!scope.first_of({"OPTIONS"}).empty()) {
    const MatVariable barrier = scope.read("OPTIONS").field("parbarrier");
    if (barrier.has_nonzero()) barrier.refuse("asks for log-det terms, which are not supported");
  }
  const MatVariable blk = scope.read("blk");
  if (!blk.is_cell() || blk.columns() < 2) blk.refuse("should be a cell array of types and sizes");
  const MatVariable at = scope.read(scope.matrix_name());
  const MatVariable c = scope.read(scope.objective_name());
  const MatVariable b = scope.read("b");
  b.expect_real();
  b.for_each_of_vector(b.count(), [&](Index row, std::complex<double> value) {
    out.add({Coefficient::right_side, row, value.real()});
  });

  ConeRun all;
  for (Index p = 0; p < blk.rows(); ++p) {
    const ConeRun layout = sdpt3_cones(blk, p);
    if (layout.cones().empty()) continue;
    const Index first_position = all.packed_length();
    for (const ModelCone& cone : layout.cones()) all.add(cone, blk);
    parse_sdpt3_cell(part_of(at, p, blk.rows()), part_of(c, p, blk.rows()), layout, b.count(),
                     first_position, out);
  }
  MatModel model{all.cones(), b.count()};
  BlockBuilder builder;
  for (const ModelCone& cone : model.cones) model.x.push_back(builder.add(cone));
  model.y = {{.source = ModelSegment::Source::y, .size = model.rows}};
  return model;
}

}  // namespace blocksdp
