#include "formats/mat/models.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>

#include "formats/input_file.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {
namespace {

constexpr Index longest_mat_point = Index{1} << 60;

/// A run of cones in MATLAB's numbering, where a PSD block takes n² places, and in ours.
class FullLayout {
 public:
  void add(const ModelCone& cone, const MatVariable& source) {
    const bool is_matrix = cone.kind == ConeKind::psd;
    cones_.push_back(cone);
    full_starts_.push_back(full_length() + (is_matrix ? cone.size * cone.size : cone.size));
    starts_.push_back(starts_.back() + (is_matrix ? triangle_size(cone.size) : cone.size));
    if (full_length() > longest_mat_point) source.refuse("declares cones that are too large");
  }

  [[nodiscard]] const std::vector<ModelCone>& cones() const { return cones_; }
  [[nodiscard]] Index full_length() const { return full_starts_.back(); }
  [[nodiscard]] Index packed_length() const { return starts_.back(); }

  /// Each half of a matrix gives half of the packed value, which makes it symmetric.
  [[nodiscard]] Coefficient pack(Index row, Index full_index, double value) const {
    const Index k = std::ranges::upper_bound(full_starts_, full_index) - full_starts_.begin() - 1;
    const Index offset = full_index - full_starts_[k];
    if (cones_[k].kind != ConeKind::psd) return {row, starts_[k] + offset, value};
    return pack(row, k, offset % cones_[k].size, offset / cones_[k].size, value);
  }
  [[nodiscard]] Coefficient pack(Index row, Index cone, Index i, Index j, double value) const {
    return {row, starts_[cone] + packed_position(std::min(i, j), std::max(i, j)),
            i == j ? value : value / 2};
  }

 private:
  std::vector<ModelCone> cones_;
  std::vector<Index> full_starts_{0};
  std::vector<Index> starts_{0};
};

/// Visits the nonzeros of a vector, which may also be given as [] or as 0.
template <class Visit>
void for_each_of_vector(const MatVariable& vector, Index length, Visit visit) {
  const Index height = vector.rows();
  const bool fits = vector.count() == length;
  const auto refuse = [&] { vector.refuse_size(fmt::format("have {} entries", length)); };
  if (!fits && vector.count() > 1) refuse();
  vector.for_each([&](Index row, Index column, double value) {
    if (!fits) refuse();
    visit(row + column * height, value);
  });
}

void parse_right_side(const MatVariable& b, Index rows, Batcher<Coefficient>& out) {
  for_each_of_vector(b, rows, [&](Index row, double value) {
    out.add({Coefficient::right_side, row, value});
  });
}

/// Visits (constraint, index, value), whichever way round the matrix is stored.
template <class Visit>
void for_each_constraint(const MatVariable& a, bool is_transposed, Visit visit) {
  a.for_each([&](Index row, Index column, double value) {
    is_transposed ? visit(column, row, value) : visit(row, column, value);
  });
}

bool has_nonzero(const MatVariable& value) {
  bool found = false;
  if (!value.is_cell()) value.for_each([&](Index, Index, double) { found = true; });
  for (Index k = 0; value.is_cell() && k < value.count(); ++k) {
    found = found || has_nonzero(value.cell(k));
  }
  return found;
}

FullLayout sedumi_cones(const MatVariable& k) {
  if (!k.is_struct()) k.refuse("should be a struct");
  for (const auto& [field, content] : {std::pair{"scomplex", "complex data"},
                                       {"xcomplex", "complex data"},
                                       {"ycomplex", "complex data"},
                                       {"z", "complex data"},
                                       {"e", "exponential cones"},
                                       {"p", "power cones"}}) {
    if (!has_nonzero(k.field(field))) continue;
    k.field(field).refuse(fmt::format("declares {}, which is not supported", content));
  }
  FullLayout layout;
  for (const auto& [field, kind] : {std::pair{"f", ConeKind::free},
                                    {"l", ConeKind::nonneg},
                                    {"q", ConeKind::soc},
                                    {"r", ConeKind::rotated},
                                    {"s", ConeKind::psd}}) {
    for (const Index size : k.field(field).sizes()) {
      if (kind == ConeKind::rotated && size < 2) k.field(field).refuse("has a cone of length 1");
      layout.add({kind, size}, k);
    }
  }
  return layout;
}

/// The cones of row p of SDPT3's blk.
FullLayout sdpt3_cones(const MatVariable& blk, Index p) {
  const std::string type = blk.cell(p).text();
  constexpr std::string_view letters = "sqlu";
  constexpr std::array kinds{ConeKind::psd, ConeKind::soc, ConeKind::nonneg, ConeKind::free};
  if (type.size() != 1 || letters.find(type) == std::string_view::npos) {
    blk.cell(p).refuse(fmt::format("is {}, but should be s, q, l or u", excerpt(type)));
  }
  if (blk.columns() > 2 && blk.cell(p + 2 * blk.rows()).count() > 0) {
    blk.refuse("declares low-rank constraint matrices, which are not supported");
  }
  FullLayout layout;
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
void parse_block_diagonal(const MatVariable& c, const FullLayout& layout, Index first_position,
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

void parse_sdpt3_cell(const MatVariable& at, const MatVariable& c, const FullLayout& layout,
                      Index rows, Index first_position, Batcher<Coefficient>& out) {
  const Index length = layout.packed_length();
  const bool is_transposed = at.rows() == length && at.columns() == rows;
  if (!is_transposed && at.count() > 0 && (at.rows() != rows || at.columns() != length)) {
    at.refuse_size(fmt::format("be {} by {}, to match blk and b", length, rows));
  }
  BlockBuilder builder;
  for (const ModelCone& cone : layout.cones()) builder.add(cone);
  const Packing packing(builder.blocks());
  for_each_constraint(at, is_transposed, [&](Index row, Index position, double value) {
    const bool is_scaled = packing.place(position).weight() == 2;
    out.add({row, first_position + position, is_scaled ? value / std::numbers::sqrt2 : value});
  });

  if (layout.cones().front().kind == ConeKind::psd) {
    return parse_block_diagonal(c, layout, first_position, out);
  }
  for_each_of_vector(c, length, [&](Index position, double value) {
    out.add({Coefficient::objective, first_position + position, value});
  });
}

}  // namespace

std::string MatScope::first_of(std::initializer_list<const char*> names) const {
  const auto* found = std::ranges::find_first_of(names, members);
  return found == names.end() ? "" : *found;
}

MatModel parse_sedumi(const MatScope& scope, Batcher<Coefficient>& out) {
  const FullLayout layout = sedumi_cones(scope.read("K"));
  const MatVariable a = scope.read(scope.matrix_name());
  const Index length = layout.full_length();
  if (a.rows() != length && a.columns() != length && a.count() > 0) {
    a.refuse_size(fmt::format("have {} rows or columns, to match K", length));
  }
  // Only for a square matrix does the name decide.
  const bool is_transposed =
      a.rows() == length && (a.columns() != length || scope.matrix_name() != "A");
  const Index rows = is_transposed ? a.columns() : a.rows();

  parse_right_side(scope.read("b"), rows, out);
  for_each_of_vector(scope.read(scope.objective_name()), length, [&](Index index, double value) {
    out.add(layout.pack(Coefficient::objective, index, value));
  });
  for_each_constraint(a, is_transposed, [&](Index row, Index index, double value) {
    out.add(layout.pack(row, index, value));
  });
  MatModel model{layout.cones(), rows};
  if (rows == length) {
    model.warning = fmt::format("{} is square, so by its name each {} is taken for a constraint",
                                excerpt(a.name()), is_transposed ? "column" : "row");
  }
  return model;
}

MatModel parse_sdpt3(const MatScope& scope, Batcher<Coefficient>& out) {
  if (!scope.first_of({"OPTIONS"}).empty()) {
    const MatVariable barrier = scope.read("OPTIONS").field("parbarrier");
    if (has_nonzero(barrier)) barrier.refuse("asks for log-det terms, which are not supported");
  }
  const MatVariable blk = scope.read("blk");
  if (!blk.is_cell() || blk.columns() < 2) blk.refuse("should be a cell array of types and sizes");
  const MatVariable at = scope.read(scope.matrix_name());
  const MatVariable c = scope.read(scope.objective_name());
  const MatVariable b = scope.read("b");
  parse_right_side(b, b.count(), out);

  FullLayout all;
  for (Index p = 0; p < blk.rows(); ++p) {
    const FullLayout layout = sdpt3_cones(blk, p);
    if (layout.cones().empty()) continue;
    const Index first_position = all.packed_length();
    for (const ModelCone& cone : layout.cones()) all.add(cone, blk);
    parse_sdpt3_cell(part_of(at, p, blk.rows()), part_of(c, p, blk.rows()), layout, b.count(),
                     first_position, out);
  }
  return {all.cones(), b.count()};
}

}  // namespace blocksdp
