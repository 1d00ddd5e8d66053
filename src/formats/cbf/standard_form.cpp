#include "formats/cbf/standard_form.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "parallel/packing.hpp"

namespace blocksdp {
namespace {

using SegmentRule = ModelSegment::Rule;

ModelCone dual_of(ModelCone cone) {
  if (cone.kind == ConeKind::free) return {ConeKind::zero, cone.size};
  if (cone.kind == ConeKind::zero) return {ConeKind::free, cone.size};
  return cone;
}

/// The number of values on a side, without those in cones of the kinds left out.
double count_values(const CbfSide& side, std::initializer_list<ConeKind> left_out) {
  double count = 0;
  for (const ModelCone& cone : side.scalars) {
    if (std::ranges::count(left_out, cone.kind) == 0) count += static_cast<double>(cone.size);
  }
  for (const ModelCone& cone : side.matrices)
    count += static_cast<double>(triangle_size(cone.size));
  return count;
}

bool prefers_dual(const CbfStructure& model) {
  const CbfSide& variables = model.variables;
  const CbfSide& constraints = model.constraints;
  if (count_values(constraints, {ConeKind::free, ConeKind::zero}) == 0) return false;
  if (count_values(variables, {ConeKind::free, ConeKind::zero}) == 0) return true;
  if (constraints.matrices.empty() && !variables.matrices.empty()) return false;
  return count_values(variables, {ConeKind::zero}) < count_values(constraints, {ConeKind::free});
}

void check_sizes(const CbfSide& side, std::string_view path, std::string_view what, Index entries) {
  Index size = 0;
  for (const auto* cones : {&side.scalars, &side.matrices}) {
    for (const ModelCone& cone : *cones) size += cone.size;
  }
  check_plausible(path, size, fmt::format("as the total size of its {}", what), entries);
}

}  // namespace

template <class Place>
StandardForm::Placement StandardForm::place(const CbfSide& side, Place place_cone) {
  Placement placement;
  const auto place_matrices = [&] {
    for (const ModelCone& cone : side.matrices) placement.matrices.push_back(place_cone(cone));
  };
  if (side.lists_matrices_first) place_matrices();
  for (const ModelCone& cone : side.scalars) {
    placement.scalars.push_back(place_cone(is_dualized_ ? dual_of(cone) : cone));
    placement.scalar_starts.push_back(placement.scalar_starts.back() + cone.size);
  }
  if (!side.lists_matrices_first) place_matrices();
  return placement;
}

StandardForm::StandardForm(const CbfStructure& model, std::string_view path, Index entries)
    : path_(path), sense_(model.sense), offset_(model.offset), is_dualized_(prefers_dual(model)) {
  check_sizes(model.variables, path, "variables", entries);
  check_sizes(model.constraints, path, "constraints", entries);
  const auto as_block = [&](const ModelCone& cone) { return builder_.add(cone); };
  const auto as_rows = [&](const ModelCone& cone) { return add_rows(cone); };
  if (is_dualized_) {
    constraints_ = place(model.constraints, as_block);
    variables_ = place(model.variables, as_rows);
  } else {
    variables_ = place(model.variables, as_block);
    constraints_ = place(model.constraints, as_rows);
  }
  check_plausible(path, rows_, "rows in the solver's form", entries);
}

ModelSegment StandardForm::add_rows(const ModelCone& cone) {
  ModelSegment multipliers{ModelSegment::Source::y, SegmentRule::copy, rows_, cone.size};
  if (cone.kind == ConeKind::psd) multipliers.rule = SegmentRule::unpack;
  if (cone.kind == ConeKind::free) {
    multipliers.rule = SegmentRule::zero;
  } else if (cone.kind != ConeKind::zero) {
    slacks_.push_back({rows_, builder_.add(cone)});
  }
  rows_ += multipliers.values_read();
  return multipliers;
}

Problem StandardForm::empty_problem() const {
  auto model = std::make_shared<ModelMap>();
  model->vectors = {{"variables", variables_.scalars},
                    {"psd_variables", variables_.matrices},
                    {"multipliers", constraints_.scalars},
                    {"psd_multipliers", constraints_.matrices}};
  std::erase_if(model->vectors, [](const auto& vector) { return vector.second.empty(); });
  const bool maximises = (sense_ == Sense::maximise) != is_dualized_;
  return {.blocks = builder_.blocks(),
          .sense = maximises ? Sense::maximise : Sense::minimise,
          .offset = offset_,
          .dualized = is_dualized_,
          .model = std::move(model)};
}

std::optional<StandardForm::Target> StandardForm::locate(const CbfEntry& entry,
                                                         bool is_variable) const {
  const Placement& side = is_variable ? variables_ : constraints_;
  const Index index = is_variable ? entry.variable : entry.constraint;
  const auto expect_below = [&](Index value, Index limit, std::string_view prefix) {
    if (value < limit) return;
    refuse_line(path_, entry.line,
                fmt::format("expected an index of {}{} below {}, but found {}", prefix,
                            is_variable ? "VAR" : "CON", limit, value));
  };

  if ((is_variable ? entry.variable_slot : entry.constraint_slot) == CbfSlot::matrix) {
    expect_below(index, std::ssize(side.matrices), "PSD");
    const ModelSegment& matrix = side.matrices[index];
    const auto [i, j] = std::minmax(entry.i, entry.j);
    if (j >= matrix.size) {
      refuse_line(
          path_, entry.line,
          fmt::format("({}, {}) lies outside a matrix of order {}", entry.i, entry.j, matrix.size));
    }
    // An off-diagonal row counts twice, so that its multiplier is a plain matrix entry.
    const bool is_doubled = matrix.source == ModelSegment::Source::y && i != j;
    return Target{matrix.start + packed_position(i, j), is_doubled ? 2.0 : 1.0};
  }
  expect_below(index, side.scalar_starts.back(), "");
  const Index cone =
      std::ranges::upper_bound(side.scalar_starts, index) - side.scalar_starts.begin() - 1;
  const ModelSegment& run = side.scalars[cone];
  if (run.rule == SegmentRule::zero) return std::nullopt;
  return Target{run.start + index - side.scalar_starts[cone],
                run.rule == SegmentRule::negate ? -1.0 : 1.0};
}

std::optional<Coefficient> StandardForm::convert(const CbfEntry& entry) const {
  constexpr Target absent{-1, 1};
  const auto variable = entry.variable_slot == CbfSlot::none ? absent : locate(entry, true);
  const auto constraint = entry.constraint_slot == CbfSlot::none ? absent : locate(entry, false);
  if (!variable || !constraint) return std::nullopt;

  const Index row = (is_dualized_ ? variable : constraint)->index;
  const Index position = (is_dualized_ ? constraint : variable)->index;
  const double value = entry.value * variable->factor * constraint->factor;
  const double vector_sign = is_dualized_ && sense_ == Sense::maximise ? -1 : 1;
  const Origin origin(entry.line, entry.i > entry.j);
  if (position == absent.index) {
    return Coefficient{Coefficient::right_side, row, -vector_sign * value, origin};
  }
  const double sign = (is_dualized_ ? -1 : 1) * (row == absent.index ? vector_sign : 1);
  return Coefficient{row == absent.index ? Coefficient::objective : row, position, sign * value,
                     origin};
}

void StandardForm::add_slacks(Index begin, Index end, Batcher<Coefficient>& out) const {
  for (const auto& [first_row, values] : slacks_) {
    const Index last = std::min(end, first_row + values.values_read());
    for (Index row = std::max(begin, first_row); row < last; ++row) {
      out.add(
          {row, values.start + row - first_row, values.rule == SegmentRule::negate ? 1.0 : -1.0});
    }
  }
}

}  // namespace blocksdp
