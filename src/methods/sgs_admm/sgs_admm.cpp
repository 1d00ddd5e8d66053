#include <algorithm>
#include <cmath>
#include <utility>

#include "methods/core/anderson.hpp"
#include "methods/core/memory.hpp"
#include "methods/core/penalty.hpp"
#include "methods/core/ray_monitor.hpp"
#include "methods/core/recurrence.hpp"
#include "methods/sgs_admm/estimator.hpp"
#include "methods/sgs_admm/paper_residuals.hpp"
#include "methods/sgs_admm/rays.hpp"
#include "methods/sgs_admm/stagnation.hpp"
#include "methods/sgs_admm/sweep.hpp"

namespace blocksdp::sgs {
namespace {

/// Residuals under this fraction of the state's norm are rounding error.
constexpr double residual_floor = 1e-15;
/// The differences of iterates make a certificate only if the systems are solved this much better.
constexpr double ray_tightening = 1e-6;

/// The sGS-based inexact semi-proximal ADMM of Chen, Sun and Toh, as a fixed-point iteration on a
/// State.
class SgsAdmm final : public Method {
 public:
  SgsAdmm(const Problem& problem, const Context& context)
      : options_(context.settings),
        services_(problem, context),
        terms_(problem, services_.problem, context, options_.alpha),
        sweep_(services_, terms_, options_),
        estimator_(terms_),
        rays_(Rays(terms_)),
        penalty_(services_.problem, context.settings),
        penalty_limit_(largest_safe_penalty(terms_)),
        state_(terms_),
        next_(terms_),
        anderson_(terms_.comm(), std::ssize(state_.essential()), anderson_memory(context.settings)),
        candidate_(terms_.zero_candidate()),
        kept_(candidate_),
        solves_{.skip_factor = options_.skip},
        overhead_(2 * step_overhead(shape_of(problem))) {}

  void start_from(const Solution& solution) override {
    candidate_ = terms_.scaled(solution);
    begin();
    // The first sweep must not spoil a point that is nearly optimal.
    solves_.allowed_residual *= 1e-6;
  }

  Progress step() override {
    if (!has_begun_) begin_by_default();
    const auto timer = services_.context.phases.time("vectors");
    const double sigma = penalty_.value();
    next_ = state_;
    const Index rank = sweep_.run(next_, sigma, solves_, candidate_);
    const Estimate found = estimator_(candidate_);
    const Estimate for_penalty = estimator_.by_blame(found, candidate_, sweep_.qw());

    const double move = distance(terms_.comm(), next_.essential(), state_.essential());
    stagnation_.record(move);
    allow_errors(move, std::hypot(found.x_norm, sigma * found.z_norm));
    if (update_penalty(for_penalty)) {
      std::swap(state_, next_);
      scale(state_.duals(), penalty_.value() / sigma);
      anderson_.restart();
      stagnation_.forget();
    } else if (wants_plain_steps()) {
      std::swap(state_, next_);
      anderson_.restart();
    } else {
      extrapolate(move);
    }
    Progress progress{found.statistics, std::exchange(solves_.cg_steps, 0)};
    progress.quantities = {{"penalty", sigma}, {"rank", rank}};
    services_.charge(progress, overhead_);
    return progress;
  }

  void keep_candidate() override { kept_ = candidate_; }
  [[nodiscard]] Solution kept_candidate() const override { return terms_.unscaled(kept_); }
  void candidate_rejected() override { services_.schedule.tighten(); }

  std::optional<Certificate> offer_certificate() override {
    std::optional<Certificate> certificate = rays_.observe(candidate_);
    if (rays_.is_suspicious()) services_.schedule.refine();
    return certificate;
  }

  void archive(StateArchive& archive) override {
    if (archive.is_loading()) {
      begin();
    } else if (!has_begun_) {
      begin_by_default();
    }
    archive.integer("sgs_steps", steps_);
    archive.integer("sgs_skipped_solves", solves_.skipped);
    archive.number("sgs_allowed_residual", solves_.allowed_residual);
    services_.schedule.archive(archive);
    penalty_.archive(archive);
    state_.archive(archive);
    if (archive.is_loading()) state_.store(candidate_, penalty_.value());
  }

  [[nodiscard]] Figures details() const override {
    Figures figures = paper_residuals(terms_, kept_);
    figures.merge(services_.cones.counts());
    figures["skipped_solves"] = static_cast<double>(solves_.skipped);
    figures["anderson_rejections"] = static_cast<double>(anderson_.rejections());
    return figures;
  }

 private:
  void begin_by_default() {
    Start start = least_squares_start(services_);
    solves_.cg_steps += start.cg_iterations;
    static_cast<Point&>(candidate_) = std::move(start.point);
    if (terms_.has_quadratic()) {
      // With z = Qx + c − A*y, the first penalty sees the size of Q too.
      Vector qx(candidate_.x.size());
      terms_.apply_quadratic(candidate_.x, qx);
      add_multiple(candidate_.z, 1, qx);
    }
    begin();
  }

  /// Starts at the candidate.
  void begin() {
    estimator_(candidate_);
    const Point& balance = estimator_.balance();
    penalty_.reset(start_at(terms_.comm(), balance).penalty, balance);
    state_.load(candidate_, penalty_.value());
    // With no move to go by, the first sweep is solved closely.
    solves_.allowed_residual = 1e-6 * std::max(1.0, norm(terms_.comm(), state_.essential()));
    has_begun_ = true;
  }

  [[nodiscard]] bool wants_plain_steps() const {
    return stagnation_.wants_plain_steps() || penalty_.suspects_ray();
  }

  /// True if the penalty has changed.
  bool update_penalty(const Estimate& found) {
    const double before = penalty_.value();
    if (!penalty_.update(estimator_.balance(), found)) return false;
    const double limit = std::max(before, penalty_limit_);
    if (penalty_.value() > limit) penalty_.reset(limit, estimator_.balance());
    return penalty_.value() != before;
  }

  void allow_errors(double move, double size) {
    services_.schedule.record(move, size);
    // Theorem 1 asks for summable errors.
    const double summable = size / std::pow(static_cast<double>(++steps_), 1.2);
    const bool seeks_ray = rays_.is_suspicious() || wants_plain_steps();
    const double fraction = options_.inexactness * (seeks_ray ? ray_tightening : 1);
    solves_.allowed_residual = std::max(fraction * std::min(move, summable), residual_floor * size);
  }

  void extrapolate(double move) {
    const auto timer = services_.context.phases.time("acceleration");
    if (!terms_.has_quadratic()) std::ranges::copy(next_.t(), state_.t().begin());
    add_multiple(next_.essential(), -1, state_.essential());
    anderson_.advance(state_.essential(), next_.essential(), move);
  }

  Options options_;
  Services services_;
  ScaledTerms terms_;
  Sweep sweep_;
  Estimator estimator_;
  RayMonitor<Rays> rays_;
  Stagnation stagnation_;
  Penalty penalty_;
  double penalty_limit_;
  State state_;
  State next_;
  Anderson anderson_;
  FullCandidate candidate_;
  FullCandidate kept_;
  InnerSolves solves_;
  double overhead_;
  Index steps_ = 0;
  bool has_begun_ = false;
};

std::unique_ptr<Method> create_sgs_admm(const Problem& problem, const Context& context) {
  return std::make_unique<SgsAdmm>(problem, context);
}

std::optional<std::string> accept_any(const Problem& /*problem*/, const Settings& /*settings*/) {
  return std::nullopt;
}

double sgs_admm_memory(const Shape& shape, const Settings& settings, int ranks) {
  // The state, its successor, and what Anderson acceleration remembers of them.
  const auto memory = static_cast<double>(anderson_memory(settings));
  const double states = 2 + (memory > 0 ? memory + 2 : 0);
  VectorCounts own{.points = 2 * states + 13, .rows = states + 2};
  if (shape.has_bounds) own.points += 12 + (shape.has_quadratic ? states : 2);
  // The shape does not tell Q's forms apart, so this allows for a product term's four matrices.
  if (shape.has_quadratic) own.points += 13 + 8;

  // B is held twice while its system is formed, beside that and its factor.
  Shape with_b = shape;
  with_b.nonzeros += 4 * shape.inequality_nonzeros;
  const double per_inequality = 2 * states + 20 + static_cast<double>(Options(settings).eigenpairs);
  return projecting_memory(with_b, settings, ranks, own) +
         sizeof(double) * per_inequality * static_cast<double>(shape.inequality_rows) / ranks;
}

const MethodKind sgs_admm_kind("sgs-admm",
                               {create_sgs_admm, accept_any, sgs_admm_memory, forecast_first_order},
                               {});

}  // namespace
}  // namespace blocksdp::sgs
