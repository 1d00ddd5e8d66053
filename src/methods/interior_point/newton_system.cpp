#include "methods/interior_point/newton_system.hpp"

#include <array>
#include <cmath>

#include "linalg/work.hpp"

namespace blocksdp::interior {
namespace {

const SwitchSetting starts_in_single(
    "interior.single_precision", true,
    "Form and factor a dense Schur complement in single precision for as long as that pays.");

// Relative shifts of the Schur complement's diagonal.
constexpr double single_shift = 1e-6;
constexpr double least_shift = 1e-15;
constexpr double largest_shift = 1e-4;
constexpr double shift_growth = 10;

constexpr int most_refinements = 6;

}  // namespace

NewtonSystem::NewtonSystem(const ScaledForm& form, const Cones& cones, SchurComplement& schur,
                           const Context& context)
    : form_(form),
      cones_(cones),
      schur_(schur),
      context_(context),
      product_work_(work::sparse(static_cast<double>(form.nonzeros)) +
                    work::stream(static_cast<double>(form.layout.packing().length()))),
      scaled_dual_(form.c.size()),
      point_(form.c.size()),
      image_(form.c.size()),
      cg_(
          form.comm(), form.rows.length(), [this](ConstSpan in, Span out) { multiply(in, out); },
          [this](ConstSpan in, Span out) { precondition(in, out); }, "interior_") {
  const SchurComplement::Work costs = schur.work();
  const double steps_per_factor =
      (costs.form + costs.factor) / (cones.work().sample + 2 * product_work_ + costs.solve);
  most_cg_steps_ = static_cast<Index>(std::clamp(steps_per_factor / 4, 10.0, 40.0));
  single_pays_ = starts_in_single(context.settings) && schur.has_single_precision() &&
                 steps_per_factor > 25 && costs.factor + costs.form > 5e8;
  reset();
}

void NewtonSystem::reset() {
  precision_ = single_pays_ ? Precision::single : Precision::twice;
  shift_ = least_shift;
  steps_on_factor_ = 0;
}

bool NewtonSystem::factor() {
  const SchurComplement::Work costs = schur_.work();
  // Single precision saves half of a factorisation, which the last one's CG steps may have used up.
  const double step_work = cones_.work().sample + 2 * product_work_ + costs.solve / 2;
  if (static_cast<double>(std::exchange(steps_on_factor_, 0)) * step_work >
      (costs.form + costs.factor) / 3) {
    precision_ = Precision::twice;
  }
  if (precision_ == Precision::single) {
    work_ += (costs.form + costs.factor) / 2;
    if (schur_.factor(cones_, single_shift, precision_)) return true;
    precision_ = Precision::twice;
  }
  for (; shift_ <= largest_shift; shift_ *= shift_growth) {
    work_ += costs.form + costs.factor;
    if (schur_.factor(cones_, shift_, precision_)) return true;
  }
  return false;
}

bool NewtonSystem::prepare(const Residuals& residuals) {
  residuals_ = &residuals;
  cones_.apply(residuals.dual, scaled_dual_, Extent::pattern);
  work_ += cones_.work().sample;
  return factor();
}

double NewtonSystem::solve_work() const {
  return cones_.work().apply + 4 * product_work_ + schur_.work().solve;
}

void NewtonSystem::multiply(ConstSpan dy, Span out) {
  std::ranges::fill(point_, 0);
  form_.add_adjoint(1, dy, point_);
  cones_.apply(point_, image_, Extent::pattern);
  form_.apply(image_, out);
  work_ += cones_.work().sample + 2 * product_work_;
}

void NewtonSystem::precondition(ConstSpan right_side, Span out) {
  const auto timer = context_.phases.time("linear_solve");
  schur_.solve(right_side, out);
  work_ += schur_.work().solve;
  context_.stop.poll_after(schur_.work().solve + product_work_);
}

void NewtonSystem::complete(Point& move) {
  form_.add_adjoint(-1, move.y, move.z);
  cones_.apply(move.z, image_, Extent::whole);
  add_multiple(move.x, -1, image_);
  work_ += cones_.work().apply + 3 * product_work_;
}

NewtonSystem::Miss NewtonSystem::miss_of(double eta, const Point& move, const Allowance& allowed) {
  Miss miss;
  miss.primal.resize(form_.b.size());
  form_.apply(move.x, miss.primal);
  combine(miss.primal, eta, residuals_->primal, -1, miss.primal);
  // Until the direction is final, a free variable's dz holds η·dual − A*dy.
  cones_.for_each_free([&](Index k, double q) { miss.dual.push_back(move.z[k] + q * move.x[k]); });
  std::array squares{local_dot(miss.primal, miss.primal), local_dot(miss.dual, miss.dual)};
  form_.comm().sum_each(squares);
  miss.excess =
      std::hypot(std::sqrt(squares[0]) / allowed.primal, std::sqrt(squares[1]) / allowed.dual);
  return miss;
}

bool NewtonSystem::refine(double eta, const Allowance& allowed, Point& move) {
  Miss miss = miss_of(eta, move, allowed);
  for (int round = 0; round < most_refinements && miss.excess > 1; ++round) {
    refined_.x = move.x;
    refined_.y.resize(move.y.size());
    refined_.z.assign(move.z.size(), 0);
    auto next = miss.dual.begin();
    cones_.for_each_free([&](Index k, double /*q*/) { refined_.z[k] = *next++; });
    Vector right_side(move.y.size());
    if (cones_.has_free_variables()) {
      std::ranges::fill(image_, 0);
      cones_.apply_to_free_variables(refined_.z, image_);
      form_.apply(image_, right_side);
    }
    add_multiple(right_side, 1, miss.primal);
    const Index steps =
        cg_.solve(right_side, refined_.y, residual_below(allowed.primal / 2), most_cg_steps_);
    cg_steps_ += steps;
    steps_on_factor_ += steps;
    complete(refined_);

    next = miss.dual.begin();
    cones_.for_each_free([&](Index k, double /*q*/) { refined_.z[k] -= *next++; });
    add_multiple(refined_.y, 1, move.y);
    add_multiple(refined_.z, 1, move.z);
    Miss rest = miss_of(eta, refined_, allowed);
    if (!(rest.excess < miss.excess)) break;
    std::swap(move, refined_);
    const bool is_slow = rest.excess > miss.excess / 3 ||
                         (steps == most_cg_steps_ && precision_ == Precision::single);
    miss = std::move(rest);
    if (is_slow) break;
  }
  return miss.excess <= 3;
}

bool NewtonSystem::solve(double eta, ConstSpan g, const Allowance& allowed, Point& move) {
  Vector right_side(form_.b.size());
  combine(point_, 1, g, -eta, scaled_dual_);
  form_.apply(point_, right_side);
  combine(right_side, eta, residuals_->primal, -1, right_side);

  move.y.resize(right_side.size());
  precondition(right_side, move.y);
  move.x.assign(g.begin(), g.end());
  move.z = residuals_->dual;
  scale(move.z, eta);
  complete(move);
  if (!refine(eta, allowed, move) && precision_ == Precision::single) {
    precision_ = Precision::twice;
    return factor() && solve(eta, g, allowed, move);
  }
  cones_.clear_free_variables(move.z);
  return true;
}

void NewtonSystem::archive(StateArchive& archive) {
  archive.number("interior_shift", shift_);
  bool is_single = precision_ == Precision::single;
  archive.integer("interior_single", is_single);
  if (!is_single) precision_ = Precision::twice;
}

}  // namespace blocksdp::interior
