#include "methods/newton/newton.hpp"

#include "methods/core/memory.hpp"
#include "methods/core/point_archive.hpp"
#include "methods/newton/line_search.hpp"

namespace blocksdp {
namespace {

/// The first σ, as a multiple of the first-order phase's.
constexpr double first_penalty_factor = 3;
constexpr double first_damping = 1e-2;

double newton_memory(const Shape& shape, const Settings& settings, int ranks) {
  // Five points; the eigenvectors, eigensolver and scratch at two each; some in single precision.
  const double vectors = projecting_memory(shape, settings, ranks,
                                           {.points = 5 + 2 * 6 + 3, .rows = 6, .whole_copies = 3});
  if (shape.rows > newton_direct_rows(settings)) return vectors;

  // The matrix, one block's terms, and A by columns and by blocks.
  Index widest = 512;
  for (const Block& block : shape.blocks()) {
    if (block.kind == BlockKind::psd) widest = std::max(widest, block.size);
  }
  const auto rows = static_cast<double>(shape.rows);
  return vectors + sizeof(double) * rows * (rows / 2 / ranks + 512 + static_cast<double>(widest)) +
         (24 + 26.0 / ranks) * static_cast<double>(shape.nonzeros);
}

Forecast forecast_newton(const Problem& problem, const Settings& settings) {
  constexpr double first_order_steps_in_one = 20;
  constexpr double steps = 50;
  const double step = first_order_steps_in_one * forecast_first_order(problem, settings).step;
  return {step, steps * step};
}

const MethodKind newton_kind("newton",
                             {create_projecting<Newton>, object_unless_linear, newton_memory,
                              forecast_newton},
                             {});

}  // namespace

Newton::Newton(Services& services)
    : services_(services),
      problem_(services.problem),
      projection_work_(projection_work(problem_.layout.packing().blocks(), false)),
      jacobian_(problem_.layout, services.context.phases, services.context.stop),
      system_(services, jacobian_),
      w_(problem_.c.size()),
      direction_(problem_.b.size()),
      point_direction_(problem_.c.size()) {}

void Newton::start(Start start) {
  x_ = std::move(start.point.x);
  y_ = std::move(start.point.y);
  outer_ = OuterRule(first_penalty_factor * start.penalty, tolerance(services_.context.settings));
  damping_ = first_damping;
  is_evaluated_ = false;
}

Progress Newton::step(Candidate& candidate) {
  const Communicator& comm = problem_.comm();
  const double sigma = outer_.sigma();
  if (!is_evaluated_) evaluate(candidate);

  // σ(AJA* + εI)d = −∇φ
  const double gradient =
      norm(comm, candidate.primal_residual) / (norm(comm, candidate.x) + 1e-300);
  const NewtonSystem::Outcome outcome = system_.solve(std::clamp(damping_ * gradient, 1e-15, 1.0),
                                                      candidate.primal_residual, direction_);
  scale(direction_, -1 / sigma);
  work_ += outcome.flops;

  const double length = search_line(candidate);
  complete(candidate);
  const double trust = length < 0.25 || !outcome.is_converged ? 0.25 : length == 1 ? 4 : 1;
  damping_ = std::clamp(damping_ / trust, 1e-10, 1e4);

  const Estimate found = estimate(problem_, candidate);
  const OuterRule::Decision decision = outer_.review(found);
  if (decision == OuterRule::Decision::update_multiplier) x_ = candidate.x;
  is_evaluated_ = decision == OuterRule::Decision::go_on;
  return {.statistics = found.statistics,
          .cg_iterations = outcome.cg_steps,
          .quantities = {{"penalty", sigma}, {"rank", rank_}},
          .work = std::exchange(work_, 0)};
}

void Newton::project(Candidate& candidate) {
  services_.context.stop.poll_after(projection_work_);
  work_ += projection_work_ + services_.product_work();
  rank_ = jacobian_.linearise(w_, candidate.x);
}

void Newton::evaluate(Candidate& candidate) {
  problem_.a->apply_adjoint(y_, w_);
  add_multiple(w_, -1, problem_.c);
  combine(w_, 1, x_, outer_.sigma(), w_);
  project(candidate);
  find_primal_residual(problem_, candidate);
}

void Newton::complete(Candidate& candidate) {
  const double sigma = outer_.sigma();
  candidate.y = y_;
  combine(candidate.z, 1 / sigma, candidate.x, -1 / sigma, w_);
  combine(candidate.dual_residual, 1 / sigma, candidate.x, -1 / sigma, x_);
  find_primal_residual(problem_, candidate);
}

double Newton::search_line(Candidate& candidate) {
  const Communicator& comm = problem_.comm();
  const double sigma = outer_.sigma();
  const double first_slope = dot(comm, candidate.primal_residual, direction_);
  if (!(first_slope < 0)) return 0;

  problem_.a->apply_adjoint(direction_, point_direction_);
  const auto quadratic_part = [&] { return dot(comm, candidate.x, candidate.x) / (2 * sigma); };
  const double first_value = quadratic_part();
  const double gain = dot(comm, problem_.b, direction_);
  double reached = 0;
  const double chosen = search_convex_line(first_slope, 1e-12 * first_value, [&](double length) {
    add_multiple(w_, sigma * (length - reached), point_direction_);
    reached = length;
    project(candidate);
    return LinePoint{length, quadratic_part() - first_value - length * gain,
                     dot(comm, candidate.x, point_direction_) - gain};
  });
  add_multiple(y_, chosen, direction_);
  return chosen;
}

void Newton::archive(StateArchive& archive) {
  archive_point(archive, "newton_x", problem_.layout, x_);
  archive.array("newton_y", y_);
  archive.number("newton_damping", damping_);
  outer_.archive(archive);
}

}  // namespace blocksdp
