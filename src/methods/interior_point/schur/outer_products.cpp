#include "methods/interior_point/schur/outer_products.hpp"

#include "methods/interior_point/schur/schur_complement.hpp"

namespace blocksdp::interior {

OuterProducts::OuterProducts(const ScaledForm& form) : form_(form), scratch_(form.rows.total()) {
  const SparseColumns& a = form.a;
  const auto add = [&](std::span<const int> rows, ConstSpan values, bool counts_as_long = false) {
    const bool is_long =
        counts_as_long || std::ssize(rows) > longest_sparse_column(form.rows.total());
    if (is_long) long_ones_.push_back(columns_.size());
    columns_.push_back({rows, values});
    return is_long;
  };
  for (const Segment& segment : form.layout.segments()) {
    if (segment.kind == BlockKind::psd) continue;
    const Index begin = a.first_from(segment.offset);
    const Index end = a.first_from(segment.offset + segment.length);
    for (Index j = begin; j < end; ++j) add(a.rows_of(j), a.values_of(j));
    if (segment.kind != BlockKind::soc) continue;

    std::vector<int> rows(a.rows.begin() + a.starts[begin], a.rows.begin() + a.starts[end]);
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    Image& image = images_.emplace_back(Image{rows, Vector(rows.size())});
    image.repeats_head = add(image.rows, image.values) && a.entries[begin] == segment.offset;
    if (image.repeats_head) add(a.rows_of(begin), a.values_of(begin), true);
  }
}

void OuterProducts::update(const Cones& cones) {
  const SparseColumns& a = form_.a;
  auto column = columns_.begin();
  auto image = images_.begin();
  for (std::size_t k = 0; k < form_.layout.segments().size(); ++k) {
    const Segment& segment = form_.layout.segments()[k];
    if (segment.kind == BlockKind::psd) continue;
    const auto head = column;
    const Curvature h = cones.curvature(k);
    const Index end = a.first_from(segment.offset + segment.length);
    for (Index j = a.first_from(segment.offset); j < end; ++j, ++column) {
      const Index entry = a.entries[j] - segment.offset;
      column->weight = h.diagonal[entry];
      if (h.rank_one.empty()) continue;
      for (std::size_t p = 0; p < column->rows.size(); ++p) {
        scratch_[column->rows[p]] += h.rank_one[entry] * column->values[p];
      }
    }
    if (segment.kind != BlockKind::soc) continue;
    for (std::size_t p = 0; p < image->rows.size(); ++p) {
      image->values[p] = std::exchange(scratch_[image->rows[p]], 0);
    }
    ++column;
    if (!image++->repeats_head) continue;
    column++->weight = 2 * head->weight;
    head->weight = -head->weight;
  }
}

}  // namespace blocksdp::interior
