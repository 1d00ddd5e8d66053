#include "methods/low_rank/lagrangian.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp::low_rank {

Lagrangian::Lagrangian(const Formulation& form, const Vector& y, const Penalty& penalty,
                       RowMatrix v, WorkMeter& meter)
    : form_(form),
      y_(y),
      penalty_(penalty),
      meter_(meter),
      residual_(y.size()),
      targets_(form.intervals.size()),
      next_y_(y.size()),
      slack_coefficients_(form.rows.pattern().size()),
      sphere_terms_(v.own_rows()),
      sphere_shifts_(v.own_rows()),
      row_work_(y.size()),
      term_work_(form.rows.pattern().size()) {
  move_to(std::move(v));
}

void Lagrangian::move_to(RowMatrix v) {
  v_ = std::move(v);
  evaluate_rows();
  evaluate_gradient();
  meter_.spend(form_.rows_work(v_.width()));
}

double Lagrangian::target_for(std::size_t interval, double value) const {
  const auto& [row, lower, upper] = form_.intervals[interval];
  return std::max(lower, std::min(upper, value - y_[row] / penalty_.of_row(row)));
}

bool Lagrangian::is_pressing(const Interval& interval) const { return next_y_[interval.row] != 0; }

void Lagrangian::evaluate_rows() {
  form_.rows.evaluate(v_, v_, residual_);
  add_multiple(residual_, -1, form_.b);
  for (std::size_t k = 0; k < targets_.size(); ++k) {
    double& value = residual_[form_.intervals[k].row];
    targets_[k] = target_for(k, value);
    value -= targets_[k];
  }
  row_work_ = residual_;
  form_.metric.apply(penalty_.boosts, row_work_);
  infeasibility_ = std::sqrt(std::abs(dot(form_.comm, residual_, row_work_)));
  combine(next_y_, 1, y_, -penalty_.sigma, row_work_);
  for (std::size_t k = 0; k < targets_.size(); ++k) {
    const auto& [row, lower, upper] = form_.intervals[k];
    if (targets_[k] > lower && targets_[k] < upper) next_y_[row] = 0;
  }
  form_.rows.combine(-1, next_y_, slack_coefficients_);
}

/// Each sphere's multiplier takes the normal part out of the gradient.
void Lagrangian::evaluate_gradient() {
  const Index width = v_.width();
  if (gradient_.width() != width) gradient_ = v_.blank();
  std::ranges::fill(sphere_shifts_, 0);
  apply_slack(v_, gradient_);
  if (const Spheres& spheres = *form_.spheres; !spheres.empty()) {
    const Vector& w = spheres.weights();
    Vector pulls(w.size());
    Vector normals(w.size());
    row_products(v_.own(), gradient_.own(), width, pulls);
    row_products(v_.own(), v_.own(), width, normals);
    for (std::size_t i = 0; i < w.size(); ++i) {
      pulls[i] *= w[i];
      normals[i] *= square(w[i]);
    }
    spheres.sum_within(pulls);
    spheres.sum_within(normals);
    for (std::size_t i = 0; i < w.size(); ++i) {
      sphere_terms_[i] = w[i] > 0 ? w[i] * pulls[i] / normals[i] : 0;
      sphere_shifts_[i] = -sphere_terms_[i];
    }
    add_row_multiples(gradient_.own(), sphere_shifts_, v_.own(), width);
  }
  form_.confine(gradient_.own(), width);
  unsteadiness_ = norm(form_.comm, gradient_.own()) * norm(form_.comm, v_.own());
}

double Lagrangian::change_to(const RowMatrix& next) const {
  RowMatrix step = v_.blank();
  RowMatrix sum = v_.blank();
  combine(step.all(), 1, next.all(), -1, v_.all());
  combine(sum.all(), 1, next.all(), 1, v_.all());

  // Up to first order in r the change is <S, step·sumᵀ>.
  double change = 0;
  form_.cost.evaluate(step, sum, {&change, 1});
  Vector products(v_.own_rows());
  row_products(step.own(), sum.own(), v_.width(), products);
  change -= local_dot(sphere_terms_, products);

  Vector& moves = row_work_;
  form_.rows.evaluate(step, sum, moves);
  for (std::size_t k = 0; k < targets_.size(); ++k) {
    const Index row = form_.intervals[k].row;
    moves[row] -= target_for(k, residual_[row] + targets_[k] + moves[row]) - targets_[k];
  }
  change -= local_dot(next_y_, moves);
  change += penalty_.sigma / 2 * form_.metric.local_square(penalty_.boosts, moves);
  meter_.spend(form_.rows_work(v_.width()) + form_.slack_work(v_.width()) / 2);
  return form_.comm.sum(change);
}

void Lagrangian::start_product(RowMatrix& p, RowMatrix& out) const {
  form_.halo->fetch(p);
  std::ranges::fill(out.all(), 0);
  if (!form_.spheres->empty()) add_row_multiples(out.own(), sphere_shifts_, p.own(), p.width());
  form_.cost.pattern().add_product(form_.cost_coefficients, p, out);
}

void Lagrangian::apply_slack(RowMatrix& p, RowMatrix& out) const {
  start_product(p, out);
  form_.rows.pattern().add_product(slack_coefficients_, p, out);
  form_.halo->collect(out);
  meter_.spend(form_.slack_work(p.width()));
}

void Lagrangian::weigh_moves(double alpha, const RowMatrix& u, const RowMatrix& p) const {
  form_.rows.evaluate(u, p, row_work_);
  for (const Interval& interval : form_.intervals) {
    if (!is_pressing(interval)) row_work_[interval.row] = 0;
  }
  form_.metric.apply(penalty_.boosts, row_work_);
  form_.rows.combine(alpha, row_work_, term_work_);
}

void Lagrangian::apply_bend(RowMatrix& p, RowMatrix& out) const {
  form_.halo->fetch(p);
  weigh_moves(penalty_.sigma, p, p);
  std::ranges::fill(out.all(), 0);
  form_.rows.pattern().add_product(term_work_, v_, out);
  form_.halo->collect(out);
  meter_.spend(form_.rows_work(p.width()) + form_.slack_work(p.width()));
}

void Lagrangian::apply_hessian(RowMatrix& p, RowMatrix& out) const {
  start_product(p, out);
  weigh_moves(2 * penalty_.sigma, v_, p);
  form_.rows.pattern().add_products(slack_coefficients_, p, term_work_, v_, out);
  form_.halo->collect(out);
  meter_.spend(form_.rows_work(p.width()) + 2 * form_.slack_work(p.width()));
}

Vector Lagrangian::slack_diagonal() const {
  Vector diagonal = sphere_shifts_;
  diagonal.resize(v_.slots());
  form_.cost.pattern().add_diagonal(form_.cost_coefficients, diagonal);
  form_.rows.pattern().add_diagonal(slack_coefficients_, diagonal);
  form_.halo->collect(diagonal, 1);
  diagonal.resize(v_.own_rows());
  return diagonal;
}

Vector Lagrangian::stiffness() const {
  for (Index row = 0; row < std::ssize(row_work_); ++row) {
    row_work_[row] = 2 * penalty_.of_row(row) / square(form_.face_boost(row));
  }
  for (const Interval& interval : form_.intervals) {
    if (!is_pressing(interval)) row_work_[interval.row] = 0;
  }
  return form_.rows.combine_squares(row_work_);
}

}  // namespace blocksdp::low_rank
