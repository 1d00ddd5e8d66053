#include <fmt/format.h>

#include <cmath>
#include <map>

#include "prepare/presolve/line_set.hpp"
#include "problem/products.hpp"

// Simple facial reduction, after Zhu, Pataki and Tran-Dinh's Sieve-SDP: a row with b = 0 that is
// definite on the lines it touches holds x at zero there, so the problem has no interior.

namespace blocksdp::presolve {
namespace {

/// The share of the tolerance by which a restored z may lie outside its cone.
constexpr double cone_share = 0.25;
/// The same for a ray, beside its entries on the lines.
constexpr double ray_allowance = 1e-8;

/// Gershgorin's bound on the row's eigenvalue nearest zero, over the lines that it touches, with
/// that eigenvalue's sign; zero unless this shows the row to be definite.
double definite_margin(const RowView& row, const Lines& lines) {
  if (row.values.empty()) return 0;
  // A definite row begins on the diagonal, which gives its sign.
  const double sign = std::copysign(1.0, row.values.front());
  std::map<Index, double> margins;
  for (std::size_t k = 0; k < row.values.size(); ++k) {
    const auto [block, i, j] = lines.packing().place(row.positions[k]);
    const BlockKind kind = lines.blocks()[block].kind;
    if (kind != BlockKind::psd && kind != BlockKind::nonneg) return 0;
    const Index first = lines.first(block);
    if (i == j) {
      if (!((margins[first + i] += sign * row.values[k]) > 0)) return 0;
    } else {
      if (!((margins[first + i] -= std::abs(row.values[k])) > 0)) return 0;
      margins[first + j] -= std::abs(row.values[k]);
    }
  }
  double least = infinity;
  for (const auto& [line, margin] : margins) least = std::min(least, margin);
  return least > 0 ? sign * least : 0;
}

/// The undo adds a large multiple of the definite rows to z. That leaves <b,y> as it is, and brings
/// z as near to its cone as is asked, though in general never into it.
class Face final : public ZeroLines {
 public:
  /// `rows` has the definite rows and is empty for the others, and `multipliers` makes each ⪰ I.
  Face(const Problem& problem, LineSet lines, SparseRows rows, Vector multipliers, double tol)
      : ZeroLines(problem, std::move(lines)),
        packing_(problem.blocks),
        rows_(std::move(rows)),
        multipliers_(std::move(multipliers)),
        allowance_(cone_share * tol * largest_magnitude(problem, problem.c.values)) {}

  [[nodiscard]] std::string summary() const override {
    return fmt::format("scalars and matrix rows that every feasible point has at zero: {}",
                       lines().count());
  }
  [[nodiscard]] bool is_face() const override { return true; }

  void restore(Solution& solution, Meaning meaning) const override {
    ZeroLines::restore(solution, meaning);
    Vector steps = multipliers_;
    scale(steps, weight_for(slack(solution, meaning), meaning));
    solution.y = repartition(comm(), solution.y, rows_.count());
    add_multiple(solution.y, -1, steps);
    if (!solution.factor) add_rows(comm(), rows_, steps, solution.z);
  }

 private:
  /// If Z ⪰ 0 off the lines, and has the diagonal d and the other entries e on them, then adding
  /// max(−d) + 2‖e‖ + ‖e‖²/δ to that diagonal makes Z ⪰ −δ.
  [[nodiscard]] double weight_for(const SparseVector& z, Meaning meaning) const {
    double deepest = 0;
    double squares = 0;
    for (Index k = 0; k < z.nonzeros(); ++k) {
      const Place place = packing_.place(z.positions[k]);
      if (place.i == place.j) deepest = std::max(deepest, -z.values[k]);
      if (place.i != place.j) squares += square(z.values[k]);
    }
    const double coupling = std::sqrt(comm().sum(squares));
    const bool has_allowance = meaning == Meaning::point && allowance_ > 0;
    return comm().max(deepest) +
           coupling * (2 + (has_allowance ? coupling / allowance_ : 1 / ray_allowance));
  }

  Packing packing_;
  SparseRows rows_;
  Vector multipliers_;
  double allowance_;
};

}  // namespace

Finding find_face(const Problem& problem, const Context& context) {
  Lines lines(problem.comm, problem.blocks);
  SparseRows definite;
  Vector multipliers(problem.b.size());
  std::vector<Index> vanishing;
  for (Index row = 0; row < problem.a.count(); ++row) {
    const RowView view = row_of(problem.a, row);
    const double margin = problem.b[row] == 0 ? definite_margin(view, lines) : 0;
    for (std::size_t k = 0; margin != 0 && k < view.values.size(); ++k) {
      const Place place = lines.packing().place(view.positions[k]);
      vanishing.push_back(lines.first(place.block) + place.j);
      definite.add(view.positions[k], view.values[k]);
      multipliers[row] = 1 / margin;
    }
    definite.end_row();
  }
  if (lines.comm().all(vanishing.empty())) return {};
  Vector marks = marks_at(lines.comm(), lines.own().length(), vanishing);
  return {std::make_unique<Face>(problem, LineSet(std::move(lines), std::move(marks)),
                                 std::move(definite), std::move(multipliers),
                                 tolerance(context.settings))};
}

}  // namespace blocksdp::presolve
