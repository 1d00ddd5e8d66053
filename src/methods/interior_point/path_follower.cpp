#include "methods/interior_point/path_follower.hpp"

#include <array>
#include <bit>
#include <cmath>

#include "linalg/work.hpp"

namespace blocksdp::interior {
namespace {

const IntegerSetting corrector_limit("interior.correctors", 4, Range::closed(0, 20),
                                     "The most correctors after Mehrotra's. Fewer are tried unless "
                                     "the factorisation costs far more.");

/// x and z start as this multiple of the identity, for b and c of unit norm.
constexpr double starting_size = 100;

/// A step goes this part of the way to the boundary: the first after a short step, the second after
/// a full one.
constexpr double cautious_fraction = 0.85;
constexpr double bold_fraction = 0.99;

/// A short predictor alone would ask for nearly pure centring, which wastes a step.
constexpr double most_centring = 0.3;

/// The predictor is never taken, so it may miss its equations by more.
constexpr double predictor_looseness = 30;

}  // namespace

PathFollower::PathFollower(const ScaledForm& form, SchurComplement& schur, const Context& context)
    : form_(form),
      context_(context),
      cones_(form, context.stop),
      system_(form, cones_, schur, context),
      tolerance_(tolerance(context.settings)),
      has_quadratic_(form.comm().any(form.q.nonzeros() > 0)),
      trial_(form.zero_point()) {
  const double corrector =
      2 * system_.solve_work() + cones_.work().recentre + 2 * cones_.work().room;
  const double affordable = (schur.work().form + schur.work().factor) / corrector;
  most_correctors_ = static_cast<int>(
      std::min(affordable, static_cast<double>(corrector_limit(context.settings))));
  // Large sparse blocks come from meshes and graphs, whose problems mostly have an interior. There
  // the plain path takes about half the steps. Moments and sums of squares often have none.
  start(cones_.is_mostly_sparse() ? Path::plain : Path::embedded);
}

void PathFollower::start(Path path) {
  point_ = form_.zero_point();
  const std::vector<Segment>& segments = form_.layout.segments();
  for (std::size_t k = 0; k < segments.size(); ++k) {
    const Barrier* cone = cones_.barrier(k);
    if (cone != nullptr) cone->add_identity(starting_size, segments[k].of(point_.x));
  }
  point_.z = point_.x;
  is_embedded_ = path == Path::embedded;
  kappa_ = is_embedded_ ? square(starting_size) : 0;
  step_length_ = 0;
  is_linearised_ = false;
  system_.reset();
  review();
}

void PathFollower::review() {
  const auto& [x, y, z] = point_;
  auto& [primal, dual] = residuals_;
  primal.resize(y.size());
  form_.apply(x, primal);
  dual = z;
  form_.add_adjoint(1, y, dual);
  double dual_ray = local_dot(primal, primal);
  const double primal_ray = local_dot(dual, dual);
  combine(primal, 1, form_.b, -1, primal);
  combine(dual, 1, form_.c, -1, dual);
  double xqx = 0;
  for (Index k = 0; k < form_.q.nonzeros(); ++k) {
    const Index entry = form_.q.positions[k];
    const double qx = form_.q.values[k] * x[entry];
    dual[entry] += qx;
    xqx += x[entry] * qx;
    dual_ray += square(qx);
  }
  std::array s{local_dot(form_.c, x),
               local_dot(form_.b, y),
               xqx,
               local_dot(x, z),
               local_dot(y, primal),
               local_dot(x, dual),
               local_dot(x, x),
               local_dot(y, y),
               local_dot(primal, primal),
               local_dot(dual, dual),
               primal_ray,
               dual_ray};
  form_.comm().sum_each(s);
  for (double& squares : std::span(s).last(6)) squares = std::sqrt(squares);
  standing_ = std::bit_cast<Standing>(s);
}

bool PathFollower::step() {
  const auto timer = context_.phases.time("cones");
  if (!is_linearised_ && !cones_.linearise(point_)) return false;
  is_linearised_ = true;
  if (!system_.prepare(residuals_)) return false;
  work_ += work::stream(40 * static_cast<double>(form_.layout.packing().length())) + 1e7;
  if (!predict()) return false;
  const double target = aim_corrector();
  if (!find(direction_, 1)) return false;
  recentre(target);
  return advance();
}

bool PathFollower::predict() {
  aim_.eta = 1;
  aim_.g = point_.x;
  aim_.g_kappa = -kappa_;
  cones_.clear_free_variables(aim_.g);
  scale(aim_.g, -2);
  if (is_embedded_ && !system_.solve(1, aim_.g, allowance(1), per_tau_)) return false;
  scale(aim_.g, 0.5);
  return find(direction_, predictor_looseness);
}

double PathFollower::aim_corrector() {
  const double gap = standing_.xz + kappa_;
  const double left = gap > 0 ? std::clamp(gap_after(direction_) / gap, 0.0, 1.0) : 0;
  const double power = std::max(2.0, 3 * square(direction_.shorter_step()));
  const double sigma = std::min(std::pow(left, power), most_centring);
  const double target = sigma * gap / std::max(1.0, cones_.degree() + (is_embedded_ ? 1 : 0));

  cones_.add_inverse(target, aim_.g);
  cones_.add_second_order(-1, direction_, aim_.g);
  work_ += cones_.work().apply;
  if (is_embedded_) {
    aim_.eta = 1 - sigma;
    aim_.g_kappa += target - direction_.tau * direction_.kappa;
  }
  return target;
}

void PathFollower::recentre(double target) {
  const auto wished = [](double step) { return std::min(1.0, 1.3 * step + 0.15); };
  const auto total = [](const Direction& d) { return d.primal_step + d.dual_step; };
  const Band band{target / 10, 10 * target};
  for (int round = 0; round < most_correctors_ && direction_.shorter_step() < 0.9; ++round) {
    const double primal_step = wished(direction_.primal_step);
    move_trial(direction_, primal_step, wished(direction_.dual_step));
    cones_.add_recentring(trial_, band, aim_.g);
    work_ += cones_.work().recentre;
    aim_.g_kappa +=
        band.pull((1 + primal_step * direction_.tau) * (kappa_ + primal_step * direction_.kappa));
    if (!find(other_, 1) || total(other_) <= 1.01 * total(direction_)) return;
    std::swap(direction_, other_);
  }
}

bool PathFollower::advance() {
  // A large block's step length is an estimate, and its factorisation the proof.
  constexpr int most_retreats = 12;
  constexpr double retreat_factor = 0.8;
  Direction& d = direction_;
  is_linearised_ = false;
  for (int retreat = 0; retreat < most_retreats && d.shorter_step() > 0; ++retreat) {
    move_trial(d, d.primal_step, d.dual_step);
    const double tau = 1 + d.primal_step * d.tau;
    for (Vector* part : {&trial_.x, &trial_.y, &trial_.z}) scale(*part, 1 / tau);
    work_ += cones_.work().linearise;
    if (std::isfinite(dot(form_.comm(), trial_.x, trial_.z)) && cones_.linearise(trial_)) {
      std::swap(point_, trial_);
      kappa_ = (kappa_ + d.primal_step * d.kappa) / tau;
      step_length_ = d.shorter_step();
      is_linearised_ = true;
      review();
      return true;
    }
    d.primal_step *= retreat_factor;
    d.dual_step *= retreat_factor;
  }
  return false;
}

Allowance PathFollower::allowance(double looseness) const {
  // A miss must not undo this step's gain, show in the gap, or stand in the way of the tolerance.
  const Standing& s = standing_;
  const auto allowed = [&](double residual, double partner) {
    const double harmless = std::min(tolerance_, s.xz / (1 + partner));
    return looseness * std::max({1e-3 * residual, 1e-2 * harmless, 1e-15});
  };
  return {allowed(s.primal_residual, s.y_norm), allowed(s.dual_residual, s.x_norm)};
}

bool PathFollower::find(Direction& direction, double looseness) {
  if (!system_.solve(aim_.eta, aim_.g, allowance(looseness), direction)) return false;
  direction.tau = direction.kappa = 0;
  if (is_embedded_) embed(direction);
  if (!std::isfinite(dot(form_.comm(), direction.x, direction.z))) return false;
  find_step_lengths(direction);
  return true;
}

void PathFollower::embed(Direction& d) const {
  // The embedding's last equation, κ + <c,x> + <x,Qx>/τ − <b,y> = 0, decides dτ.
  const double gap = standing_.cx + standing_.xqx - standing_.by;
  d.tau = -(aim_.eta * (kappa_ + gap) + aim_.g_kappa + slope(d)) / (slope(per_tau_) + gap - kappa_);
  d.kappa = aim_.g_kappa - kappa_ * d.tau;
  for (const auto part : {&Point::x, &Point::y, &Point::z}) {
    add_multiple(d.*part, d.tau, per_tau_.*part);
    add_multiple(d.*part, d.tau, point_.*part);
  }
}

double PathFollower::slope(const Point& move) const {
  double sum = local_dot(form_.c, move.x) - local_dot(form_.b, move.y);
  for (Index k = 0; k < form_.q.nonzeros(); ++k) {
    const Index entry = form_.q.positions[k];
    sum += 2 * form_.q.values[k] * point_.x[entry] * move.x[entry];
  }
  return form_.comm().sum(sum);
}

void PathFollower::find_step_lengths(Direction& d) {
  const auto timer = context_.phases.time("step_length");
  const double fraction = std::lerp(cautious_fraction, bold_fraction, step_length_);
  double bound = 1 / fraction;
  if (d.tau < 0) bound = std::min(bound, -1 / d.tau);
  if (d.kappa < 0) bound = std::min(bound, -kappa_ / d.kappa);
  const double primal = cones_.room(Half::primal, point_.x, d.x, bound);
  // τ and Q tie the two sides together.
  const bool is_tied = is_embedded_ || has_quadratic_;
  const double dual = cones_.room(Half::dual, point_.z, d.z, is_tied ? primal : bound);
  d.primal_step = fraction * (is_tied ? dual : primal);
  d.dual_step = fraction * dual;
  work_ += 2 * cones_.work().room;
}

double PathFollower::gap_after(const Direction& d) const {
  const double sum = d.primal_step * local_dot(d.x, point_.z) +
                     d.dual_step * local_dot(point_.x, d.z) +
                     d.primal_step * d.dual_step * local_dot(d.x, d.z);
  return standing_.xz + form_.comm().sum(sum) +
         (1 + d.primal_step * d.tau) * (kappa_ + d.dual_step * d.kappa);
}

void PathFollower::move_trial(const Direction& d, double primal_step, double dual_step) {
  combine(trial_.x, 1, point_.x, primal_step, d.x);
  combine(trial_.y, 1, point_.y, dual_step, d.y);
  combine(trial_.z, 1, point_.z, dual_step, d.z);
}

void PathFollower::archive(StateArchive& archive) {
  Solution stored = form_.unscaled(point_);
  archive.array("interior_x", stored.x);
  archive.array("interior_y", stored.y);
  archive.array("interior_z", stored.z);
  archive.number("interior_step", step_length_);
  archive.number("interior_kappa", kappa_);
  archive.integer("interior_embedded", is_embedded_);
  system_.archive(archive);
  if (!archive.is_loading()) return;
  point_ = form_.scaled(stored);
  is_linearised_ = false;
  review();
}

}  // namespace blocksdp::interior
