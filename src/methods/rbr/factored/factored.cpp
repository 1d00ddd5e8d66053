#include <algorithm>
#include <cmath>
#include <utility>
#include <variant>

#include "methods/rbr/diagonal_iterate.hpp"
#include "methods/rbr/factored/sweep_kernel.hpp"
#include "methods/rbr/options.hpp"
#include "parallel/pieces.hpp"
#include "parallel/random.hpp"
#include "problem/factor/sketch.hpp"

namespace blocksdp::rbr {
namespace {

/// The length of the random part that a row gains when V is widened.
constexpr double shake_length = 0.1;
/// How often a V that cannot grow is shaken before giving up.
constexpr Index shakes_at_full_width = 2;

Index whole_steps(double width) {
  return width_step * std::max(Index{1}, static_cast<Index>(std::ceil(width / width_step)));
}

/// Some optimal X has r(r + 1)/2 ≤ n, so this many columns leave at least one to spare.
Index full_width(Index order) { return whole_steps(std::sqrt(2 * static_cast<double>(order)) + 1); }

class Factored final : public DiagonalIterate {
 public:
  Factored(const UnitDiagonal& form, const SparseRows& costs, const Settings& settings)
      : form_(form),
        rows_(form.comm, costs),
        tolerance_(tolerance(settings)),
        first_width_(starting_width(form.range.total(),
                                    form.comm.sum(costs.nonzeros() - costs.count()), settings)) {
    rebuild(FactorSlots<float>(), first_width_, 1);
  }

  void load(const Solution& solution) override {
    const DenseRows start = solution.factor
                                ? even_piece(*solution.factor)
                                : sketched_factor(form_.problem, solution.x, first_width_);
    width_ = start.columns;
    // Sweeps never raise the rank, so every column needs a seed, if one too small to matter.
    rebuild(start.values, std::max(first_width_, whole_steps(static_cast<double>(width_))),
            0.1 * std::sqrt(tolerance_));
  }

  double sweep(double relaxation) override {
    fetch_copies();
    double gain = 0;
    for (Index colour = 0; colour < rows_.colours(); ++colour) {
      std::visit([&](auto& v) { gain += relax_colour(rows_, colour, relaxation, width_, v); }, v_);
      share(colour);
    }
    return form_.comm.sum(gain);
  }

  Vector slack_diagonal() override {
    fetch_copies();
    return std::visit([&](const auto& v) { return slack_diagonal_of(v.data()); }, v_);
  }

  bool widen() override {
    const Index limit = full_width(form_.range.total());
    if (width_ >= limit && ++shakes_ > shakes_at_full_width) return false;
    const Index wider = std::min(limit, whole_steps(1.2 * static_cast<double>(width_)));
    drop_copies();
    std::visit([&](const auto& v) { rebuild(v, std::max(width_, wider), shake_length); }, v_);
    return true;
  }

  void refine() override {
    if (const auto* v = std::get_if<FactorSlots<float>>(&v_)) {
      v_ = FactorSlots<double>(v->begin(), v->end());
    }
  }

  Solution solution(Vector y) override {
    DenseRows factor{width_, own_values()};
    for (Index row = 0; row < form_.range.length(); ++row) {
      const Span v = Span(factor.values).subspan(row * width_, width_);
      scale(v, form_.roots[form_.range.begin() + row] / std::sqrt(local_dot(v, v)));
    }
    return {.y = std::move(y), .factor = std::move(factor)};
  }

  void archive(StateArchive& archive) override {
    bool is_single = v_.index() == 0;
    archive.integer("single_precision", is_single);
    archive.integer("width", width_);
    archive.integer("shakes", shakes_);
    archive.integer("draws", draws_);
    Vector values = archive.is_loading() ? Vector(own_size()) : own_values();
    archive.array("factor", values);
    if (!archive.is_loading()) return;
    if (is_single) {
      v_ = FactorSlots<float>(values.begin(), values.end());
    } else {
      v_ = FactorSlots<double>(values.begin(), values.end());
    }
    has_copies_ = false;
  }

  [[nodiscard]] Figures figures() const override { return {{"rank", static_cast<double>(width_)}}; }

 private:
  [[nodiscard]] Index own_size() const { return form_.range.length() * width_; }

  [[nodiscard]] DenseRows even_piece(const DenseRows& factor) const {
    return {factor.columns,
            repartition(form_.comm, factor.values, form_.range.length() * factor.columns)};
  }

  /// Makes V, in its present precision, from rows of the present width: each is normalised, padded
  /// to the new width, given a random part of about the length `noise`, and normalised again.
  template <class Rows>
  void rebuild(const Rows& rows, Index width, double noise) {
    const double amplitude = noise * std::sqrt(3 / static_cast<double>(width));
    const auto normalise = [](Vector& row) {
      if (const double squares = local_dot(row, row); std::isnormal(squares)) {
        scale(row, 1 / std::sqrt(squares));
      } else {
        std::ranges::fill(row, 0);
      }
    };
    ++draws_;
    std::visit(
        [&]<class Slots>(Slots& v) {
          Slots built(form_.range.length() * width);
          Vector row;
          for (Index i = 0; i < form_.range.length(); ++i) {
            row.assign(rows.begin() + i * width_, rows.begin() + (i + 1) * width_);
            normalise(row);
            row.resize(width);
            Random random(0xfac7, form_.range.begin() + i, draws_);
            for (double& entry : row) entry += random.uniform(-amplitude, amplitude);
            normalise(row);
            std::ranges::copy(row, built.begin() + i * width);
          }
          v = std::move(built);
        },
        v_);
    width_ = width;
    has_copies_ = false;
  }

  /// Rows in single precision are not quite of unit length, and are taken as if normalised.
  template <class T>
  [[nodiscard]] Vector slack_diagonal_of(const T* v) const {
    const auto product = [&](Index i, Index j) {
      return row_product(v + i * width_, v + j * width_, width_);
    };
    Vector lengths(rows_.slots());
    for (Index slot = 0; slot < rows_.slots(); ++slot)
      lengths[slot] = std::sqrt(product(slot, slot));
    Vector diagonal(form_.range.length());
    for (const ColouredRows::Turn& turn : rows_.turns()) {
      double sum = 0;
      for (Index k = turn.first; k < turn.first + turn.degree; ++k) {
        const Index other = rows_.neighbours()[k];
        sum -= rows_.weights()[k] * product(turn.slot, other) / lengths[other];
      }
      diagonal[turn.slot] = turn.scale * sum / lengths[turn.slot];
    }
    return diagonal;
  }

  Vector own_values() {
    drop_copies();
    return std::visit([](const auto& v) { return Vector(v.begin(), v.end()); }, v_);
  }

  void share(Index colour) {
    std::visit(
        [&](auto& v) {
          rows_.share(colour, std::as_writable_bytes(std::span(v)), width_ * sizeof(v[0]));
        },
        v_);
  }

  void hold_slots(Index slots) {
    std::visit(
        [&](auto& v) {
          v.reserve(slots * width_);
          v.resize(slots * width_);
          v.shrink_to_fit();
        },
        v_);
  }

  void fetch_copies() {
    if (std::exchange(has_copies_, true)) return;
    hold_slots(rows_.slots());
    for (Index colour = 0; colour < rows_.colours(); ++colour) share(colour);
  }

  /// The copies of other ranks' rows can outweigh a rank's own, so they make way for a second V.
  void drop_copies() {
    hold_slots(form_.range.length());
    has_copies_ = false;
  }

  const UnitDiagonal& form_;
  ColouredRows rows_;
  double tolerance_;
  Index first_width_;
  std::variant<FactorSlots<float>, FactorSlots<double>> v_;
  Index width_ = 0;
  bool has_copies_ = false;
  Index shakes_ = 0;
  Index draws_ = 0;
};

}  // namespace

Index starting_width(Index order, Index off_diagonal, const Settings& settings) {
  auto width = static_cast<double>(rank_setting(settings));
  if (width == 0) {
    // A little above the optimal ranks seen on grids and random graphs of 800 to 100,000 vertices.
    // A loose tolerance is met before the rank is optimal.
    const auto n = static_cast<double>(order);
    const double crowding = 1 - 2 * n / std::max(1.0, static_cast<double>(off_diagonal));
    width = std::min(1.1 * std::max(0.3, crowding) * std::pow(n, 0.4),
                     1.6 / std::sqrt(tolerance(settings)));
  }
  return std::min(whole_steps(width), full_width(order));
}

std::unique_ptr<DiagonalIterate> make_factored(const UnitDiagonal& form, const SparseRows& costs,
                                               const Settings& settings) {
  return std::make_unique<Factored>(form, costs, settings);
}

}  // namespace blocksdp::rbr
