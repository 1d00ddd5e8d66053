#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "linalg/eigen/sparse_spectrum.hpp"
#include "methods/rbr/diagonal_iterate.hpp"
#include "methods/rbr/options.hpp"
#include "methods/rbr/variants.hpp"

// X̂ is always feasible, and the slack Z whose diagonal is slack_diagonal() closes the gap. What is
// left is to make Z positive semidefinite: Z + δI is, for δ ≥ −λmin(Z), at a gap of nδ. So the
// method sweeps until the δ that the tolerance allows is shown to be enough.

namespace blocksdp::rbr {
namespace {

/// ω = 2 − a/(k + 2a) at sweep k. Values of a from 8 to 24 did about as well as each other, and as
/// the best adaptive rule tried.
constexpr double relaxation_lag = 12;

/// The share of the tolerance that the gap takes.
constexpr double gap_share = 0.9;
/// The gap is guessed at this many times the gain between two reviews.
constexpr double gap_per_gain = 10;
/// Reviews come at sweep counts that grow by this factor.
constexpr double review_growth = 1.25;
/// So many failed tests in a row, over which the sweeps treble, mean that the rank is too low.
constexpr Index failures_before_widening = 6;

// Levels of δ, relative to the mean of Z's diagonal.
constexpr double single_precision_limit = 5e-7;
constexpr double single_precision_doubt = 1e-5;
constexpr double double_precision_limit = 1e-13;

class DiagonalMethod final : public Method {
 public:
  DiagonalMethod(const Problem& problem, const Context& context, Variant variant)
      : form_(problem),
        phases_(context.phases),
        tolerance_(tolerance(context.settings)),
        relaxation_ceiling_(relaxation_setting(context.settings)),
        b_norm_(norm(form_.comm, problem.b)),
        cost_trace_(total(form_.cost_diagonal)) {
    const SparseRows costs = form_.cost_rows();
    slack_ = std::make_unique<SparseSpectrum>(form_.comm, costs);
    iterate_ =
        (variant == Variant::factored ? make_factored : make_pure)(form_, costs, context.settings);
    evaluate();
  }

  void start_from(const Solution& solution) override {
    iterate_->load(solution);
    evaluate();
  }

  Progress step() override {
    Progress progress;
    is_proven_ = false;
    const double gain = sweep();
    if (sweeps_ >= next_review_) progress.stalled = !review(gain);

    const double gap = is_proven_ ? allowed_gap() : std::max(guessed_gap_, 2 * allowed_gap());
    progress.statistics = {.b_norm = b_norm_,
                           .c_norm = form_.cost_norm,
                           .primal_objective = objective_,
                           .dual_objective = objective_ - gap,
                           .complementarity = gap};
    progress.quantities = iterate_->figures();
    return progress;
  }

  // Every sweep lowers the objective of a feasible point, so the latest stands in for any earlier
  // one, and the largest problems are spared a copy.
  void keep_candidate() override {}

  [[nodiscard]] Solution kept_candidate() const override {
    Vector diagonal = is_proven_ ? slack_diagonal_ : iterate_->slack_diagonal();
    const double shift = is_proven_ ? allowed_shift() : feasible_shift(diagonal);
    for (double& entry : diagonal) entry += shift;
    return iterate_->solution(form_.multipliers(std::move(diagonal)));
  }

  void archive(StateArchive& archive) override {
    iterate_->archive(archive);
    archive.integer("sweeps", sweeps_);
    archive.integer("next_review", next_review_);
    archive.integer("failures", failures_);
    archive.number("objective", objective_);
    archive.number("recent_gain", recent_gain_);
    archive.number("guessed_gap", guessed_gap_);
  }

  [[nodiscard]] Figures details() const override { return iterate_->figures(); }

 private:
  [[nodiscard]] double order() const { return static_cast<double>(form_.range.total()); }
  [[nodiscard]] double total(const Vector& piece) const {
    return form_.comm.sum(std::accumulate(piece.begin(), piece.end(), 0.0));
  }
  /// The mean of Z's diagonal.
  [[nodiscard]] double slack_scale() const { return std::abs(cost_trace_ - objective_) / order(); }

  [[nodiscard]] double relaxation() const {
    return std::min(relaxation_ceiling_,
                    2 - relaxation_lag / (static_cast<double>(sweeps_) + 2 * relaxation_lag));
  }

  [[nodiscard]] double allowed_gap() const {
    const double unit =
        std::min(1.0, b_norm_) * (form_.cost_norm > 0 ? std::min(1.0, form_.cost_norm) : 1);
    return gap_share * tolerance_ * (unit + 2 * std::abs(objective_)) / (1 + tolerance_);
  }
  [[nodiscard]] double allowed_shift() const { return allowed_gap() / order(); }

  double sweep() {
    const auto timer = phases_.time("sweeps");
    ++sweeps_;
    const double gain = iterate_->sweep(relaxation());
    objective_ -= gain;
    recent_gain_ += gain;
    return gain;
  }

  /// Takes Z and the objective afresh from X̂.
  void evaluate() {
    slack_diagonal_ = iterate_->slack_diagonal();
    slack_->set_diagonal(slack_diagonal_);
    objective_ = cost_trace_ - total(slack_diagonal_);
    if (sweeps_ == 0) guessed_gap_ = 1 + std::abs(objective_);
  }

  /// Tests Z if the gains have become small, and decides how to go on. False if there is no way.
  bool review(double last_gain) {
    next_review_ = 1 + static_cast<Index>(review_growth * static_cast<double>(sweeps_));
    const double gain = std::abs(std::exchange(recent_gain_, 0));
    guessed_gap_ = gap_per_gain * gain;
    const double guessed_shift = guessed_gap_ / order();
    if (std::max(guessed_shift, allowed_shift()) < single_precision_limit * slack_scale()) {
      iterate_->refine();
    }
    if (guessed_shift > std::max(allowed_shift(), double_precision_limit * slack_scale())) {
      return true;
    }

    const auto timer = phases_.time("dual bound");
    evaluate();
    is_proven_ = suffices(allowed_shift());
    if (is_proven_) return true;
    ++failures_;
    return !is_stuck(last_gain) || escape(gain);
  }

  bool suffices(double shift) { return slack_->lies_above(-shift, shift); }

  /// At an ample rank, −λmin stays below the root mean square of the rows of ZV, and falls with it.
  bool is_stuck(double last_gain) {
    if (failures_ >= failures_before_widening) return true;
    if (failures_ < 2) return false;
    const double omega = relaxation();
    const double residual =
        std::sqrt(slack_scale() * std::abs(last_gain) / (order() * omega * (2 - omega)));
    const double level = std::max(3 * residual, double_precision_limit * slack_scale());
    return level <= allowed_shift() || !suffices(level);
  }

  bool escape(double gain) {
    if (allowed_shift() < single_precision_doubt * slack_scale()) iterate_->refine();
    const double floor = double_precision_limit * slack_scale();
    if ((allowed_shift() >= floor || !suffices(floor)) && iterate_->widen()) {
      failures_ = 0;
      evaluate();
      return true;
    }
    return failures_ < 2 * failures_before_widening || gain > floor * order();
  }

  /// A δ that makes Z + δI positive semidefinite, however far X̂ is from optimal.
  [[nodiscard]] double feasible_shift(const Vector& diagonal) const {
    if (!std::isfinite(objective_)) return 0;
    slack_->set_diagonal(diagonal);
    const double resolution =
        std::max(allowed_gap(), std::min(guessed_gap_, 1e3 * allowed_gap())) / order();
    return slack_->negative_part(resolution);
  }

  UnitDiagonal form_;
  PhaseClock& phases_;
  double tolerance_;
  double relaxation_ceiling_;
  double b_norm_;
  double cost_trace_;
  std::unique_ptr<SparseSpectrum> slack_;
  std::unique_ptr<DiagonalIterate> iterate_;

  Index sweeps_ = 0;
  Index next_review_ = 8;
  Index failures_ = 0;
  double objective_ = 0;
  double recent_gain_ = 0;  ///< Since the last review.
  double guessed_gap_ = 0;

  Vector slack_diagonal_;   ///< As of the last evaluation.
  bool is_proven_ = false;  ///< The allowed shift suffices at the present X̂.
};

}  // namespace

std::unique_ptr<Method> make_diagonal_method(const Problem& problem, const Context& context,
                                             Variant variant) {
  return std::make_unique<DiagonalMethod>(problem, context, variant);
}

}  // namespace blocksdp::rbr
