#include "linalg/eigen/lobpcg.hpp"

#include <algorithm>
#include <cmath>

#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// Directions whose Gram matrix has a smaller eigenvalue are dependent. Rounding leaves the others
/// orthogonal to the unit roundoff over this.
constexpr double least_gram_eigenvalue = 1e-6;

}  // namespace

Lobpcg::Lobpcg(const Communicator& comm, Index order, ConstSpan start,
               const ShallowPreconditioner::Spectrum& spectrum)
    : comm_(comm),
      order_(order),
      basis_(comm, order),
      images_(comm, order),
      directions_(comm, order),
      projected_(comm),
      preconditioner_(comm, order, spectrum) {
  basis_.append(start);
  kept_ = basis_.size();
}

void Lobpcg::restart(const Product& matrix, ConstSpan diagonal) {
  diagonal_.assign(diagonal.begin(), diagonal.end());
  directions_.resize(0);
  directions_.append(basis_, kept_);
  basis_.resize(0);
  images_.resize(0);
  active_.clear();
  absorb_directions(matrix);
}

void Lobpcg::step(const Product& matrix, std::vector<Index> active, Index random_vectors) {
  active_ = std::move(active);
  precondition();

  Vector fresh;
  for (Index j = 0; j < random_vectors; ++j, ++draws_) {
    for (Index i = basis_.rows().begin(); i < basis_.rows().end(); ++i) {
      fresh.push_back(Random(0x10b9c6, draws_, i).normal() / std::sqrt(order_));
    }
  }
  directions_.append(fresh);
  absorb_directions(matrix);
}

void Lobpcg::precondition() {
  Vector depths = diagonal_;
  for (Index j = 0; j < kept_ && values()[j] > 0; ++j) {
    basis_.with_column(j, [&](ConstSpan vector) {
      for (std::size_t i = 0; i < depths.size(); ++i) depths[i] -= values()[j] * square(vector[i]);
    });
  }
  for (double& depth : depths) depth = std::max(-depth, 0.0);

  Vector shifts;
  for (const Index pair : active_) {
    check_petsc(BVCopyColumn(directions_.handle(), static_cast<PetscInt>(pair),
                             static_cast<PetscInt>(shifts.size())));
    shifts.push_back(std::max(values()[pair], 0.0) + residual_norms_[pair]);
  }
  directions_.resize(std::ssize(active_));
  preconditioner_.apply(directions_, shifts, depths);

  Vector sizes(active_.size());
  for (Index j = 0; j < std::ssize(active_); ++j) {
    directions_.with_column(j, [&](ConstSpan column) { sizes[j] = local_dot(column, column); });
  }
  comm_.sum_each(sizes);
  for (Index j = 0; j < std::ssize(active_); ++j) {
    directions_.with_column(j, [&](Span column) { scale(column, 1 / std::sqrt(sizes[j])); });
  }
}

void Lobpcg::absorb_directions(const Product& matrix) {
  // With DᵀD = QΓQᵀ, the columns of DQΓ^(−½) are orthonormal.
  directions_.project_out(basis_);
  projected_.solve(directions_, directions_);
  const Vector& gamma = projected_.eigenvalues();
  const Index count =
      std::ranges::count_if(gamma, [](double value) { return value > least_gram_eigenvalue; });
  projected_.rotate(directions_, count);
  for (Index j = 0; j < count; ++j) {
    directions_.with_column(j, [&](Span column) { scale(column, 1 / std::sqrt(gamma[j])); });
  }

  Vector image = directions_.leading(count);
  matrix(image);
  basis_.append(directions_, count);
  images_.append(image);
  projected_.solve(basis_, images_);
}

const Vector& Lobpcg::keep(Index count) {
  // P completes the span of the new Ritz vectors to hold the active ones of the step before.
  active_.resize(std::min(std::ssize(active_), basis_.size() - count));
  projected_.extend(count, active_);
  projected_.rotate(basis_, count + std::ssize(active_));
  projected_.rotate(images_, count + std::ssize(active_));
  kept_ = count;
  find_residuals();
  return residual_norms_;
}

void Lobpcg::find_residuals() {
  directions_.resize(0);
  directions_.append(images_, kept_);
  residual_norms_.resize(kept_);
  for (Index j = 0; j < kept_; ++j) {
    directions_.with_column(j, [&](Span residual) {
      basis_.with_column(j,
                         [&](ConstSpan vector) { add_multiple(residual, -values()[j], vector); });
      residual_norms_[j] = local_dot(residual, residual);
    });
  }
  comm_.sum_each(residual_norms_);
  for (double& size : residual_norms_) size = std::sqrt(size);
}

}  // namespace blocksdp
