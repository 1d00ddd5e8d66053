#include "methods/low_rank/preconditioner.hpp"

#include <algorithm>
#include <cmath>

namespace blocksdp::low_rank {
namespace {

/// |S_ii|, kept away from zero.
Vector slack_scales(const Lagrangian& lagrangian) {
  const Formulation& form = lagrangian.form();
  Vector scales = lagrangian.slack_diagonal();
  double sum = 0;
  for (double& entry : scales) sum += entry = std::abs(entry);
  const double mean = form.comm.sum(sum) / static_cast<double>(form.lifting.lines().total());
  for (double& entry : scales) entry += 0.1 * mean + 1e-12;
  return scales;
}

}  // namespace

Preconditioner::Preconditioner(const Lagrangian& lagrangian)
    : form_(lagrangian.form()),
      roots_(lagrangian.factor().blank()),
      normals_(lagrangian.factor().blank()),
      shrinkages_(roots_.own_rows()),
      heights_(roots_.own_rows()) {
  const RowMatrix& v = lagrangian.factor();
  const Pattern& pattern = form_.rows.pattern();
  const Vector& weights = form_.spheres->weights();

  Vector stiffness = lagrangian.stiffness();
  Vector own_stiffness(v.slots());
  pattern.add_diagonal(stiffness, own_stiffness);
  form_.halo->collect(own_stiffness, 1);
  pattern.for_each_pair([&](Index k, Slot i, Slot j) { stiffness[k] *= i == j ? 0 : 1; });
  multiply_entries(normals_.all(), v.all(), v.all());
  pattern.add_product(stiffness, normals_, roots_);
  form_.halo->collect(roots_);

  const Vector scales = slack_scales(lagrangian);
  for (Index i = 0; i < v.own_rows(); ++i) {
    for (Index c = 0; c < v.width(); ++c) {
      roots_.row(i)[c] = 1 / std::sqrt(scales[i] + roots_.row(i)[c]);
      normals_.row(i)[c] = (weights[i] > 0 ? weights[i] : 1) * roots_.row(i)[c] * v.row(i)[c];
    }
  }

  row_products(normals_.own(), normals_.own(), v.width(), heights_);
  form_.spheres->sum_within(heights_);
  for (Index i = 0; i < v.own_rows(); ++i) {
    const double kept = weights[i] > 0 ? 0 : 1 / std::sqrt(1 + own_stiffness[i] * heights_[i]);
    shrinkages_[i] = heights_[i] > 1e-200 ? (kept - 1) / heights_[i] : 0;
  }
}

void Preconditioner::shrink_normals(Span x) const {
  row_products(normals_.own(), x, normals_.width(), heights_);
  form_.spheres->sum_within(heights_);
  multiply_entries(heights_, heights_, shrinkages_);
  add_row_multiples(x, heights_, normals_.own(), normals_.width());
}

void Preconditioner::apply(ConstSpan in, Span out) const {
  std::ranges::copy(in, out.begin());
  shrink_normals(out);
  multiply_entries(out, out, roots_.own());
  form_.confine(out, roots_.width());
}

void Preconditioner::apply_transposed(Span in, Span out) const {
  form_.confine(in, roots_.width());
  multiply_entries(out, in, roots_.own());
  shrink_normals(out);
}

}  // namespace blocksdp::low_rank
