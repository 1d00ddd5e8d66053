#include <algorithm>
#include <cmath>

#include "linalg/sparse/symmetric_rows.hpp"
#include "methods/rbr/dense/dense_point.hpp"
#include "methods/rbr/diagonal_iterate.hpp"
#include "methods/rbr/options.hpp"
#include "parallel/packing.hpp"

namespace blocksdp::rbr {
namespace {

class Pure final : public DiagonalIterate {
 public:
  Pure(const UnitDiagonal& form, const SparseRows& costs, const Settings& settings)
      : form_(form),
        costs_(whole_rows(form.comm, costs)),
        point_(form.problem, settings),
        margin_(margin_setting(settings) > 0 ? margin_setting(settings)
                                             : 0.01 * tolerance(settings)) {
    point_.set_diagonal(1);
    for (Index i = 0; i < costs_.count(); ++i) {
      for (Index k = costs_.starts[i]; k < costs_.starts[i + 1]; ++k) {
        if (costs_.positions[k] == i) costs_.values[k] = 0;
      }
    }
  }

  void load(const Solution& solution) override {
    point_.load(form_.problem, solution);
    Vector roots(x().order());
    for (Index j = form_.range.begin(); j < form_.range.end(); ++j) {
      roots[j] = std::sqrt(std::max(0.0, x().at(j, j)));
    }
    form_.comm.sum_each(roots);
    for (Index i = 0; i < x().order(); ++i) {
      for (Index j = x().columns().begin(); j < x().columns().end(); ++j) {
        const double product = roots[i] * roots[j];
        double& entry = x().at(i, j);
        entry = i == j ? 1 : product > 0 ? std::clamp(entry / product, -1.0, 1.0) : 0;
      }
    }
  }

  double sweep(double relaxation) override {
    double gain = 0;
    for (Index i = 0; i < x().order(); ++i) gain += update_row(i, relaxation);
    form_.comm.broadcast(gain);
    return gain;
  }

  Vector slack_diagonal() override {
    Vector diagonal;
    for (Index j = form_.range.begin(); j < form_.range.end(); ++j) {
      diagonal.push_back(-cost_product(j, [&](Index i) { return x().at(i, j); }));
    }
    return diagonal;
  }

  Solution solution(Vector y) override {
    Vector piece = point_.packed(form_.problem);
    const Index first = form_.comm.sum_before(std::ssize(piece));
    Packing(form_.problem.blocks)
        .for_each(first, first + std::ssize(piece), [&](Index position, const Place& place) {
          piece[position - first] *= form_.roots[place.i] * form_.roots[place.j];
        });
    return dense_solution(form_.problem, std::move(piece), std::move(y));
  }

  void archive(StateArchive& archive) override { point_.archive(form_.problem, archive); }

 private:
  Square& x() { return point_.squares.front(); }

  /// Σ_{j≠i} Ĉ_ij entry(j)
  template <class Entry>
  [[nodiscard]] double cost_product(Index i, Entry entry) const {
    double sum = 0;
    for (Index k = costs_.starts[i]; k < costs_.starts[i + 1]; ++k) {
      sum += costs_.values[k] * entry(costs_.positions[k]);
    }
    return sum;
  }

  /// With g = Bĉ and γ = ĉᵀg, the paper's row is −√((1 − ν)/γ) g. Over-relaxing it is the factored
  /// update seen through X = VVᵀ. Returns the gain.
  double update_row(Index i, double omega) {
    const auto row_of = [&](const auto& array) {
      return std::span(array).subspan(costs_.starts[i], costs_.starts[i + 1] - costs_.starts[i]);
    };
    x().combine_rows(row_of(costs_.positions), row_of(costs_.values), pull_);
    const double root_gamma = std::sqrt(cost_product(i, [&](Index j) { return pull_[j]; }));
    const double one = 1;
    x().combine_rows({&i, 1}, {&one, 1}, row_);
    if (root_gamma > 0) {
      const double cosine = std::clamp(-pull_[i] / root_gamma, -1.0, 1.0);
      // Over-relaxation keeps each sweep's margin alive for 1/ω(2 − ω) sweeps.
      const double length = std::sqrt((1 - margin_ * omega * (2 - omega)) /
                                      (1 + 2 * omega * (omega - 1) * (1 - cosine)));
      combine(row_, length * (1 - omega), row_, -length * omega / root_gamma, pull_);
    } else {
      std::ranges::fill(row_, 0);
    }
    row_[i] = 1;
    x().set_row(i, row_);
    return 2 * (pull_[i] - cost_product(i, [&](Index j) { return row_[j]; }));
  }

  const UnitDiagonal& form_;
  SparseRows costs_;  ///< All of Ĉ, with zeros on its diagonal.
  DensePoint point_;
  double margin_;
  Vector pull_;
  Vector row_;
};

}  // namespace

std::unique_ptr<DiagonalIterate> make_pure(const UnitDiagonal& form, const SparseRows& costs,
                                           const Settings& settings) {
  return std::make_unique<Pure>(form, costs, settings);
}

}  // namespace blocksdp::rbr
