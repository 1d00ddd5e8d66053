#include "formats/model_cone.hpp"

#include <algorithm>
#include <numbers>

#include "parallel/packing.hpp"

namespace blocksdp {
namespace {

BlockKind block_kind(ConeKind kind) {
  if (kind == ConeKind::free) return BlockKind::free;
  if (kind == ConeKind::psd) return BlockKind::psd;
  return kind == ConeKind::soc || kind == ConeKind::rotated ? BlockKind::soc : BlockKind::nonneg;
}

ModelSegment::Rule segment_rule(ConeKind kind) {
  using Rule = ModelSegment::Rule;
  if (kind == ConeKind::zero) return Rule::zero;
  if (kind == ConeKind::nonpos) return Rule::negate;
  if (kind == ConeKind::rotated) return Rule::rotate;
  return kind == ConeKind::psd ? Rule::unpack : Rule::copy;
}

}  // namespace

ModelSegment BlockBuilder::add(const ModelCone& cone) {
  const ModelSegment segment{ModelSegment::Source::x, segment_rule(cone.kind), length_, cone.size};
  if (cone.kind == ConeKind::zero || cone.size == 0) return segment;
  if (cone.kind == ConeKind::rotated) rotated_starts_.push_back(length_);
  blocks_.push_back({block_kind(cone.kind), cone.size});
  length_ += packed_length(blocks_.back());
  return segment;
}

void BlockBuilder::rotate(Problem& problem) const {
  if (rotated_starts_.empty()) return;
  const auto add_rotated = [&](auto& target, Index position, double value) {
    const auto start = std::ranges::lower_bound(rotated_starts_, position - 1);
    if (start == rotated_starts_.end() || *start > position) return target.add(position, value);
    const double half = value * (std::numbers::sqrt2 / 2);
    target.add(*start, half);
    target.add(*start + 1, position == *start ? half : -half);
  };

  SparseRows a;
  for (Index row = 0; row < problem.a.count(); ++row) {
    for (Index k = problem.a.starts[row]; k < problem.a.starts[row + 1]; ++k) {
      add_rotated(a, problem.a.positions[k], problem.a.values[k]);
    }
    a.end_row();
  }
  SparseVector c;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    add_rotated(c, problem.c.positions[k], problem.c.values[k]);
  }
  problem.a = std::move(a);
  problem.c = std::move(c);
}

}  // namespace blocksdp
