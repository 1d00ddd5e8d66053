#include "prepare/presolve.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "prepare/presolve/step.hpp"
#include "problem/factor/factor.hpp"
#include "problem/rows.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

using presolve::Meaning;
using Steps = std::vector<std::unique_ptr<const presolve::Step>>;

const SwitchSetting presolve_setting(
    "presolve", true, "Remove redundant rows and variables, and split blocks, before solving.");

/// The factored method's problem, which splitting would only take away from it. The rows must be
/// distinct.
bool only_fixes_diagonal(const Problem& problem) {
  if (problem.blocks.size() != 1 || problem.blocks[0].kind != BlockKind::psd) return false;
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const auto is_diagonal = [&](Index position) {
    const Place place = packing.place(position);
    return place.i == place.j;
  };
  const SparseRows& a = problem.a;
  return packing.length() > 1 && comm.sum(a.count()) == problem.blocks[0].size &&
         comm.all(a.nonzeros() == a.count() && std::ranges::all_of(a.positions, is_diagonal));
}

/// The searches among variables keep arrays by line, which a small file that declares an enormous
/// size does not warrant.
bool has_affordable_lines(const Shape& shape) {
  Index lines = 0;
  for (const Block& block : shape.blocks()) lines += block.size;
  return lines <= (Index{1} << 20) + 2 * (shape.nonzeros + shape.objective_nonzeros);
}

/// A chain of rows could uncover one face at a time, each at the cost of all the searches.
constexpr Index most_faces = 30;

Index face_count(const Steps& steps) {
  return std::ranges::count_if(steps, [](const auto& step) { return step->is_face(); });
}

/// Each further round of facial reduction squares the multipliers that the undo needs, so that it
/// seldom passes unless the dual point is zero. It is then tried only if the trial is cheap.
bool faces_are_worth_trying(const Steps& steps, const Shape& original, const Shape& reduced) {
  constexpr Index least_shrinkage = 4;
  return face_count(steps) <= 1 || original.objective_nonzeros == 0 ||
         least_shrinkage * reduced.point_length() <= original.point_length();
}

double nearest_bound(const Steps& steps) {
  double nearest = infinity;
  for (const auto& step : steps) nearest = std::min(nearest, step->nearest_bound());
  return nearest;
}

Solution undo(const Steps& steps, Solution solution, Meaning meaning, const Problem& original) {
  if (steps.empty()) return solution;
  for (auto step = steps.rbegin(); step != steps.rend(); ++step)
    (*step)->restore(solution, meaning);
  solution.y = repartition(original.comm, solution.y, std::ssize(original.b));
  return solution;
}

}  // namespace

Presolve::Presolve(const Problem& original, const Context& context, Scope scope)
    : original_(original) {
  const Shape shape = shape_of(original);
  if (!presolve_setting(context.settings) || shape.is_matrix_free) return;

  std::vector<std::string> notes;
  Context trial = context;
  trial.note = [&](std::string_view line) { notes.emplace_back(line); };
  shrink(trial, shape, scope);
  if (!verdict_ && !faces_are_worth_trying(steps_, shape, shape_of(problem()))) {
    notes.clear();
    steps_.clear();
    reduced_.reset();
    trial.settings.set(facial_reduction.key(), "false");
    shrink(trial, shape, scope);
  }
  for (const std::string& line : notes) context.note(line);
  if (!verdict_ && shape.is_linear_conic()) accept(presolve::find_zero_data(problem()), context);

  if (verdict_) reduced_.reset();
  if (!reduced_) return;
  tidy_and_balance(*reduced_);
  const Shape left = shape_of(*reduced_);
  context.note(fmt::format("presolve: {} rows, {} variables and {} nonzeros are left", left.rows,
                           left.point_length(), left.nonzeros));
}

Presolve::~Presolve() = default;

/// One reduction can uncover another, so the searches go round until none of them finds any.
void Presolve::shrink(const Context& context, const Shape& shape, Scope scope) {
  const bool may_use_lines = scope == Scope::rows_and_variables && has_affordable_lines(shape);
  const bool may_set_aside = may_use_lines && bound_reach(context.settings) < infinity;
  const bool may_change_variables = may_use_lines && shape.is_linear_conic();
  for (bool changed = true; changed;) {
    // First, since the other searches take what is tiny beside b's or c's largest entry for noise.
    for (const Search search : {presolve::find_idle_bounds, presolve::find_idle_costs}) {
      while (may_set_aside && take(search, context)) continue;
    }
    take(presolve::find_redundant_rows, context);
    if (verdict_ || !may_change_variables || only_fixes_diagonal(problem())) return;
    changed = false;
    for (const Search search :
         {presolve::find_separable_blocks, presolve::find_split_variables,
          presolve::find_opposite_inequalities, presolve::find_unconstrained_variables}) {
      changed = take(search, context) || changed;
    }
    if (!changed && facial_reduction(context.settings) && face_count(steps_) < most_faces) {
      changed = take(presolve::find_face, context);
    }
  }
}

bool Presolve::take(Search search, const Context& context) {
  if (verdict_ || !accept(search(problem(), context), context)) return false;
  if (!reduced_) {
    reduced_ = original_;
    reduced_->model.reset();
  }
  steps_.back()->apply(*reduced_);
  return true;
}

bool Presolve::accept(presolve::Finding finding, const Context& context) {
  if (finding.settlement) {
    context.note("presolve: " + finding.settlement->reason);
    verdict_ = finding.settlement->verdict;
    reduced_answer_ = std::move(finding.settlement->answer);
  }
  if (finding.step == nullptr) return false;
  context.note("presolve: " + finding.step->summary());
  steps_.push_back(std::move(finding.step));
  return true;
}

bool Presolve::is_tentative() const {
  return face_count(steps_) > 0 || nearest_bound(steps_) < infinity;
}

std::string Presolve::retreat(Settings& settings) const {
  if (face_count(steps_) > 0) {
    settings.set(facial_reduction.key(), "false");
    return "presolve: no answer passed, so it starts again without facial reduction";
  }
  const double nearest = nearest_bound(steps_);
  settings.set(bound_reach.key(), std::max(nearest, 2 * bound_reach(settings)));
  return fmt::format("presolve: no answer passed, so it starts again with the bounds near {:.1e}",
                     nearest);
}

Solution Presolve::answer() const {
  const Meaning meaning = verdict_ == Verdict::solved ? Meaning::point : Meaning::ray;
  return undo(steps_, reduced_answer_(), meaning, original_);
}

Solution Presolve::restore(Solution point) const {
  if (verdict_) return point;
  const auto needs_whole_point = [](const auto& step) { return step->needs_whole_point(); };
  if (point.factor &&
      (!admits_factor(shape_of(original_)) || std::ranges::any_of(steps_, needs_whole_point)))
    expand_factor(problem(), point);
  return undo(steps_, std::move(point), Meaning::point, original_);
}

Solution Presolve::restore_ray(Solution ray) const {
  if (verdict_) return ray;
  return undo(steps_, std::move(ray), Meaning::ray, original_);
}

Solution Presolve::reduce(Solution point) const {
  if (!reduced_) return point;
  for (const auto& step : steps_) step->reduce(point);
  point.y = repartition(original_.comm, point.y, std::ssize(reduced_->b));
  return point;
}

}  // namespace blocksdp
