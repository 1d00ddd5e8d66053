#include "methods/low_rank/form/formulation.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/work.hpp"
#include "parallel/pieces.hpp"
#include "parallel/random.hpp"
#include "problem/normal_forecast.hpp"

namespace blocksdp::low_rank {
namespace {

/// No shorter row is worth a search for its root.
constexpr Index shortest_dense_row = 1000;
constexpr Index face_probes = 48;

/// Scales the rows to unit norm, and returns the norms that they had.
Vector normalise_rows(LineConstraints& constraints) {
  LineRows& rows = constraints.rows;
  Vector norms(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    const double squares = squared_norm(rows[row]);
    norms[row] = squares > 0 ? std::sqrt(squares) : 1;
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k)
      rows.entries[k].value /= norms[row];
    constraints.b[row] /= norms[row];
  }
  for (auto& [row, lower, upper] : constraints.intervals) {
    lower /= norms[row];
    upper /= norms[row];
  }
  return norms;
}

/// Takes the entries out of the dense rows of low rank, and returns their roots.
std::map<Index, Root> extract_roots(LineRows& rows) {
  std::map<Index, Root> roots;
  for (Index row = 0; row < rows.count(); ++row) {
    if (std::ssize(rows[row]) < shortest_dense_row) continue;
    if (auto root = dense_root(MPI_COMM_SELF, rows[row])) roots.emplace(row, std::move(*root));
  }
  if (roots.empty()) return roots;
  rows.filter([](Index) { return true; },
              [&](Index row, const MatrixEntry&) { return !roots.contains(row); });
  return roots;
}

}  // namespace

Formulation::Formulation(const Problem& problem, const Context& context)
    : comm(problem.comm), lifting(problem), blocks(comm, lifting.lines(), lifting.layout()) {
  Slots slots(lifting.lines());
  take_cost(slots);
  LineConstraints constraints = lifting.constraints();
  context.stop.poll();

  const Vector norms = normalise_rows(constraints);
  is_general_.assign(norms.size(), true);
  find_face(constraints, norms);
  find_spheres(constraints, norms);
  double sphere_squares = 0;
  for (const Index row : spheres->rows()) sphere_squares += square(constraints.b[row]);
  keep_general_rows(constraints, norms);
  substitute_fixed_lines(constraints);
  const std::map<Index, Root> roots = extract_roots(constraints.rows);
  context.stop.poll();

  const FactorPlan plan = forecast_normal(problem, comm.size()).plan;
  if (plan.shared_pairs + plan.dense_columns > 0) metric = Metric(comm, constraints);
  context.stop.poll();
  rows = LinearForms(std::move(constraints.rows), roots, slots);
  b = std::move(constraints.b);
  intervals = std::move(constraints.intervals);
  halo.emplace(comm, slots);
  if (face) boost_rows_on_face();
  scale_right_sides(sphere_squares);
  count_entries();
}

void Formulation::take_cost(Slots& slots) {
  LineRows row;
  row.entries = lifting.cost();
  if (const double squares = comm.sum(squared_norm(row.entries)); squares > 0) {
    cost_scale = std::sqrt(squares);
  }
  for (MatrixEntry& entry : row.entries) entry.value /= cost_scale;
  std::map<Index, Root> roots;
  if (auto root = dense_root(comm, row.entries)) {
    row.entries.clear();
    if (comm.is_root()) roots.emplace(0, std::move(*root));
  }
  row.end_row();
  cost = LinearForms(std::move(row), roots, slots);
  cost_coefficients.resize(cost.pattern().size());
  cost.combine(1, Vector{1}, cost_coefficients);
}

/// A semidefinite row FFᵀ with b = 0 says that FᵀV = 0.
void Formulation::find_face(const LineConstraints& constraints, ConstSpan norms) {
  std::vector<bool> may_be_face(norms.size(), true);
  for (const Interval& interval : constraints.intervals) may_be_face[interval.row] = false;
  SparseRows columns;
  for (Index row = 0; row < constraints.rows.count(); ++row) {
    if (constraints.b[row] != 0 || !may_be_face[row]) continue;
    const std::optional<Root> root = semidefinite_root(constraints.rows[row]);
    if (!root) continue;
    append_vectors(*root, 1, columns);
    face_rows_.push_back({row, -root->signs.front() / norms[row]});
  }
  face = NullSpace::if_cheap(comm, lifting.lines(), columns);
  if (!face) face_rows_.clear();
  for (const KeptRow& kept : face_rows_) is_general_[kept.row] = false;
}

/// Rescaling lines would leave a face, so there are no spheres beside one.
void Formulation::find_spheres(const LineConstraints& constraints, ConstSpan norms) {
  spheres.emplace(comm, lifting.lines(), constraints,
                  face ? std::vector<Index>() : Spheres::candidates(constraints));
  for (const Index row : spheres->rows()) {
    double trace = 0;
    for (const MatrixEntry& entry : constraints.rows[row]) trace += entry.value;
    sphere_rows_.push_back({row, 1 / (trace * norms[row])});
    is_general_[row] = false;
  }
}

void Formulation::keep_general_rows(LineConstraints& constraints, ConstSpan norms) {
  constraints.rows.filter([&](Index row) { return is_general_[row]; },
                          [](Index, const MatrixEntry&) { return true; });
  row_norms.reserve(constraints.rows.count());
  auto interval = constraints.intervals.begin();
  for (Index row = 0; row < std::ssize(norms); ++row) {
    if (!is_general_[row]) continue;
    if (interval != constraints.intervals.end() && interval->row == row) {
      (interval++)->row = std::ssize(row_norms);
    }
    constraints.b[row_norms.size()] = constraints.b[row];
    row_norms.push_back(norms[row]);
  }
  constraints.b.resize(row_norms.size());
}

/// The diagonal entry of a line that is alone on its sphere is a constant.
void Formulation::substitute_fixed_lines(LineConstraints& constraints) {
  std::vector<Index> lines;
  for (const auto& [i, j, value] : constraints.rows.entries) {
    if (i == j) lines.push_back(i);
  }
  const Vector weights = fetch(comm, spheres->lone_weights(), lines);
  auto next = weights.begin();
  const auto stays = [&](Index row, const MatrixEntry& entry) {
    const double weight = entry.row == entry.column ? *next++ : 0;
    if (weight == 0) return true;
    constraints.b[row] -= entry.value / weight;
    fixed_entries_.push_back({row, entry.row, entry.value});
    return false;
  };
  constraints.rows.filter([](Index) { return true; }, stays);
  for (auto& [row, lower, upper] : constraints.intervals) {
    fixed_sums_.push_back(-std::exchange(constraints.b[row], 0));
    lower -= fixed_sums_.back();
    upper -= fixed_sums_.back();
  }
}

/// Makes up for the length that an equality loses on the face, as random products show it.
void Formulation::boost_rows_on_face() {
  Vector whole(rows.count());
  Vector confined(rows.count());
  Vector values(rows.count());
  for (Index probe = 0; probe < face_probes; ++probe) {
    RowMatrix u = random_matrix(pack_width, -2 * probe - 1);
    RowMatrix v = random_matrix(pack_width, -2 * probe - 2);
    for (Vector* sums : {&whole, &confined}) {
      for (RowMatrix* factor : {&u, &v}) {
        if (sums == &confined) confine(factor->own(), pack_width);
        halo->fetch(*factor);
      }
      rows.evaluate(u, v, values);
      for (Index row = 0; row < rows.count(); ++row) (*sums)[row] += square(values[row]);
    }
  }
  for (Index row = 0; row < rows.count(); ++row) {
    values[row] = whole[row] > 0 ? std::sqrt(whole[row] / (confined[row] + 1e-8 * whole[row])) : 1;
  }
  for (const Interval& interval : intervals) values[interval.row] = 1;
  face_boosts = std::move(values);
}

/// A side that X = 0 satisfies may never bind, so it counts only if nothing else sets a scale.
void Formulation::scale_right_sides(double sphere_squares) {
  Vector weighted = b;
  metric.apply(face_boosts, weighted);
  double squares = sphere_squares + local_dot(b, weighted);
  double nearest_side = infinity;
  for (const auto& [row, lower, upper] : intervals) {
    squares += square(std::max(lower, std::min(upper, 0.0)));
    for (const double side : {lower, upper}) {
      if (side != 0) nearest_side = std::min(nearest_side, std::abs(side));
    }
  }
  squares = comm.sum(squares);
  nearest_side = comm.min(nearest_side);
  primal_scale = squares > 0 ? std::sqrt(squares) : std::isfinite(nearest_side) ? nearest_side : 1;

  scale(b, 1 / primal_scale);
  for (auto& [row, lower, upper] : intervals) {
    lower /= primal_scale;
    upper /= primal_scale;
  }
  spheres->scale_weights(primal_scale);
}

void Formulation::count_entries() {
  cost_entries_ =
      static_cast<double>(comm.sum(cost.pattern().extent()) + (face ? face->extent() : 0));
  row_entries_ = static_cast<double>(comm.sum(rows.pattern().extent()));
  row_nonzeros_ =
      static_cast<double>(comm.sum(rows.nonzeros() + rows.count())) + comm.max(metric.extent());
  const auto own = static_cast<double>(1 + cost.pattern().extent() + 2 * rows.pattern().extent() +
                                       8 * lifting.lines().length());
  own_share_ = own / comm.sum(own);
}

double Formulation::slack_work(Index width) const {
  const auto lines = static_cast<double>(lifting.lines().total());
  return work::sparse(cost_entries_ + row_entries_ + 8 * lines) *
         (1 + static_cast<double>(width) / 6);
}

double Formulation::rows_work(Index width) const {
  return work::sparse(row_entries_ * (1 + static_cast<double>(width) / 6) + 2 * row_nonzeros_);
}

RowMatrix Formulation::random_matrix(Index width, Index draw) const {
  RowMatrix v = matrix(width);
  for (Index i = 0; i < v.own_rows(); ++i) {
    Random random(0x10a4, lifting.lines().begin() + i, draw);
    for (double& entry : v.row(i)) entry = random.uniform(-1, 1);
  }
  return v;
}

void Formulation::retract(RowMatrix& v) const {
  spheres->retract(v);
  halo->fetch(v);
}

Solution Formulation::solution(const RowMatrix& v, Index rank, const Multipliers& y,
                               ConstSpan targets) const {
  Vector all(is_general_.size());
  for (std::size_t row = 0, k = 0; row < all.size(); ++row) {
    if (!is_general_[row]) continue;
    all[row] = y.general[k] / row_norms[k];
    ++k;
  }
  for (const auto& [row, factor] : face_rows_) all[row] = factor * y.face;

  // With their entries put back, the general rows take a part of the diagonal off the slack.
  std::vector<Index> lines;
  Vector taken;
  for (const auto& [row, line, value] : fixed_entries_) {
    lines.push_back(line);
    taken.push_back(-y.general[row] * value);
  }
  Vector by_line(y.by_line.begin(), y.by_line.end());
  accumulate(comm, by_line, lines, taken);
  const Vector totals = spheres->totals(by_line);
  for (std::size_t k = 0; k < totals.size(); ++k) {
    all[sphere_rows_[k].row] = sphere_rows_[k].factor * totals[k];
  }
  scale(all, cost_scale);

  Vector sides(targets.size());
  for (std::size_t k = 0; k < sides.size(); ++k) {
    sides[k] = (primal_scale * targets[k] + fixed_sums_[k]) * row_norms[intervals[k].row];
  }
  return lifting.solution(v, rank, std::sqrt(primal_scale), std::move(all), sides);
}

Vector Formulation::general_multipliers(const Solution& solution) const {
  const Vector all = lifting.multipliers_of(solution);
  Vector y;
  y.reserve(row_norms.size());
  for (std::size_t row = 0; row < all.size(); ++row) {
    if (is_general_[row]) y.push_back(all[row] * row_norms[y.size()] / cost_scale);
  }
  return y;
}

}  // namespace blocksdp::low_rank
