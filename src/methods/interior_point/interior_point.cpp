#include <fmt/format.h>

#include <cmath>

#include "blocksdp/error.hpp"
#include "linalg/flush_denormals.hpp"
#include "methods/interior_point/description.hpp"
#include "methods/interior_point/path_follower.hpp"
#include "methods/interior_point/progress_watch.hpp"
#include "methods/interior_point/ray_search.hpp"
#include "optimality/convexity.hpp"
#include "problem/layout_settings.hpp"
#include "problem/products.hpp"

namespace blocksdp::interior {
namespace {

/// A ray this good, by the method's own estimate, is worth the judge's time.
constexpr double ray_worth_offering = 10 * certificate_tolerance;
constexpr double ray_worth_improving = 1e-3;

/// While steps are this cheap and gain well, the run goes on past the tolerance, as far as this
/// accuracy. The variables are often only as accurate as its square root.
constexpr double cheap_step = 1e9;
constexpr double polished_accuracy = 1e-9;

/// Collective: the norms that the stopping test divides by.
Statistics norms_of(const Problem& problem) {
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  double squares = 0;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    squares += packing.place(problem.c.positions[k]).weight() * square(problem.c.values[k]);
  }
  return {.b_norm = norm(comm, problem.b), .c_norm = std::sqrt(comm.sum(squares))};
}

/// The path follower on the cheapest form of a problem, seen in the problem's own terms.
class InteriorPoint final : public Method {
 public:
  InteriorPoint(const Problem& problem, const Context& context, Formulation chosen)
      : problem_(problem),
        context_(context),
        restore_(std::move(chosen.restore)),
        is_dual_(chosen.is_dual),
        offset_(chosen.form.offset),
        norms_(norms_of(problem)),
        seeks_feasibility_(norms_.c_norm == 0 && !shape_of(problem).has_quadratic),
        form_(problem.comm, std::move(chosen.form),
              layout_for(chosen.cost, context.settings, Communicator(problem.comm).size()),
              scaling_setting(context.settings) == "equilibrate"),
        schur_(make_schur(form_, chosen.cost, context)),
        follower_(form_, *schur_, context),
        kept_(follower_.point()) {
    context.note(fmt::format(
        "Schur complement: {}{}{}", schur_->describe(), is_dual_ ? ", for the dual" : "",
        chosen.eliminated > 0
            ? fmt::format(", after {} free variables were eliminated", chosen.eliminated)
            : ""));
  }

  // A point near the boundary is a worse start than a central one.
  void start_from(const Solution& /*solution*/) override {}

  Progress step() override {
    const FlushDenormals flush;
    if (ray_search_ || (is_stuck_ && deserves_ray_search())) return seek_ray();
    if (is_stuck_ && !has_started_again_) start_again();
    const bool has_moved = follower_.step();
    Progress progress{.statistics = statistics(),
                      .cg_iterations = follower_.system().take_cg_steps(),
                      .work = follower_.take_work()};
    progress.own_share = own_share(progress.work);
    progress.quantities["step"] = has_moved ? follower_.step_length() : 0;
    single_steps_ += follower_.system().precision() == Precision::single ? 1 : 0;
    least_primal_ray_ = std::min(least_primal_ray_, primal_ray());
    const double accuracy = accuracy_of(progress.statistics);
    progress.is_polishing = progress.work < cheap_step && accuracy < watch_.lowest_accuracy() / 2 &&
                            accuracy > polished_accuracy;
    is_stuck_ =
        watch_.is_stalled(accuracy, std::min(primal_ray(), dual_ray()), follower_.standing()) ||
        !has_moved;
    progress.stalled = is_stuck_ && has_started_again_ && !deserves_ray_search();
    return progress;
  }

  void keep_candidate() override { kept_ = follower_.point(); }

  [[nodiscard]] Solution kept_candidate() const override {
    Solution solution = restore_(form_.unscaled(kept_), Restored::point);
    if (!seeks_feasibility_) return solution;
    for (Vector* part : {&solution.y, &solution.z, &solution.w, &solution.t})
      std::ranges::fill(*part, 0);
    return solution;
  }

  std::optional<Certificate> offer_certificate() override {
    if (ray_search_) {
      std::optional<Solution> ray = ray_search_->ray();
      if (!ray) return std::nullopt;
      return Certificate{is_dual_ ? Infeasible::dual : Infeasible::primal, std::move(*ray)};
    }
    if (std::min(primal_ray(), dual_ray()) > ray_worth_offering) return std::nullopt;
    const bool is_primal = primal_ray() <= dual_ray();
    Point ray = follower_.point();
    if (is_primal) {
      std::ranges::fill(ray.x, 0);
    } else {
      std::ranges::fill(ray.y, 0);
      std::ranges::fill(ray.z, 0);
    }
    return Certificate{is_primal != is_dual_ ? Infeasible::primal : Infeasible::dual,
                       restore_(form_.unscaled(ray), Restored::ray)};
  }

  void archive(StateArchive& archive) override {
    bool was_dual = is_dual_;
    if (!archive.is_loading() || archive.has_number("interior_is_dual"))
      archive.integer("interior_is_dual", was_dual);
    if (was_dual != is_dual_) {
      throw InputError(
          fmt::format("the checkpoint needs interior.form = {}", was_dual ? "dual" : "primal"));
    }
    follower_.archive(archive);
    watch_.archive(archive);
    archive.integer("interior_started_again", has_started_again_);
    archive.number("interior_least_ray", least_primal_ray_);
    archive.integer("interior_sought_ray", has_sought_ray_);
    archive.integer("interior_stuck", is_stuck_);
    archive.integer("interior_single_steps", single_steps_);
  }

  [[nodiscard]] Figures details() const override {
    return {{"schur_order", static_cast<double>(form_.rows.total())},
            {"single_precision_steps", static_cast<double>(single_steps_)}};
  }

 private:
  /// What is not the Schur complement's goes with the entries of the point.
  [[nodiscard]] double own_share(double step_work) const {
    const SchurComplement::Work schur = schur_->work();
    const double both = schur.form + schur.factor;
    const double weight = std::min(1.0, both / step_work);
    return weight * schur.own / std::max(both, 1.0) +
           (1 - weight) * static_cast<double>(form_.layout.local_length()) /
               static_cast<double>(form_.layout.packing().length());
  }

  [[nodiscard]] bool deserves_ray_search() const {
    return !has_sought_ray_ && least_primal_ray_ < ray_worth_improving;
  }

  /// A checkpoint does not hold the search, which a resumed run begins anew.
  Progress seek_ray() {
    if (!ray_search_) {
      context_.note("the path has stalled near a ray; seeking the best one");
      ray_search_.emplace(problem_.comm, formulate(problem_, context_.settings), context_);
    }
    const bool goes_on = ray_search_->step();
    Progress progress{.statistics = statistics(), .work = ray_search_->take_work()};
    progress.own_share = own_share(progress.work);
    if (goes_on) return progress;
    ray_search_.reset();
    has_sought_ray_ = true;
    progress.stalled = has_started_again_;
    return progress;
  }

  /// The two paths fail on different problems.
  void start_again() {
    const bool embeds = !follower_.is_embedded();
    context_.note(fmt::format("the path has stalled; starting again {} the homogeneous embedding",
                              embeds ? "in" : "without"));
    follower_.start(embeds ? PathFollower::Path::embedded : PathFollower::Path::plain);
    has_started_again_ = true;
    watch_ = {};
    is_stuck_ = false;
  }

  // How far the iterate is from proving that side of the form infeasible.
  [[nodiscard]] double primal_ray() const {
    const Standing& s = follower_.standing();
    return s.by > 0 ? s.primal_ray_defect / s.by : infinity;
  }
  [[nodiscard]] double dual_ray() const {
    const Standing& s = follower_.standing();
    return s.cx < 0 ? s.dual_ray_defect / -s.cx : infinity;
  }

  [[nodiscard]] Statistics statistics() const {
    const Standing& own = follower_.standing();
    const double unit = form_.b_unit * form_.c_unit;
    Statistics s = norms_;
    s.primal_objective = unit * (own.cx + own.xqx / 2) + offset_;
    s.dual_objective = unit * (own.by - own.xqx / 2) + offset_;
    s.primal_violation = form_.norm_of_rows(follower_.residuals().primal);
    s.dual_violation = form_.norm_of_columns(follower_.residuals().dual);
    s.primal_gap_part = unit * own.primal_gap_part;
    s.dual_gap_part = unit * own.dual_gap_part;
    s.complementarity = unit * own.xz;
    if (is_dual_) {
      s.primal_objective = -std::exchange(s.dual_objective, -s.primal_objective);
      std::swap(s.primal_violation, s.dual_violation);
      std::swap(s.primal_gap_part, s.dual_gap_part);
    }
    if (seeks_feasibility_) return {.b_norm = s.b_norm, .primal_violation = s.primal_violation};
    return s;
  }

  const Problem& problem_;
  const Context& context_;
  Restorer restore_;
  bool is_dual_;
  double offset_;
  Statistics norms_;
  bool seeks_feasibility_;  ///< Without an objective, zero multipliers are optimal.
  ScaledForm form_;
  std::unique_ptr<SchurComplement> schur_;
  PathFollower follower_;
  ProgressWatch watch_;
  bool is_stuck_ = false;
  bool has_started_again_ = false;
  double least_primal_ray_ = infinity;
  bool has_sought_ray_ = false;
  std::optional<RaySearch> ray_search_;
  Point kept_;
  Index single_steps_ = 0;
};

std::unique_ptr<Method> create(const Problem& problem, const Context& context) {
  if (shape_of(problem).has_quadratic) {
    require_convex(problem,
                   PointLayout(problem.comm, problem.blocks, layout_options(context.settings)));
  }
  Formulation chosen = formulate(problem, context.settings);
  context.stop.poll();
  return std::make_unique<InteriorPoint>(problem, context, std::move(chosen));
}

const MethodKind interior_point_kind("interior-point", {create, objection, memory, forecast},
                                     {.uses_start = false});

}  // namespace
}  // namespace blocksdp::interior
