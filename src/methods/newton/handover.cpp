#include "methods/newton/handover.hpp"

#include <fmt/format.h>

#include <cmath>

#include "methods/newton/newton.hpp"

namespace blocksdp {
namespace {

// In projections. Each return from Newton's method doubles all but the first window.
constexpr double first_window = 50;  ///< Over which the first-order rate is measured.
constexpr double later_window = 500;
constexpr double acceptable_wait = 400;   ///< For the first-order phase to finish.
constexpr double newton_patience = 3000;  ///< For Newton's method to halve its error.

constexpr double early_accuracy = 1e-4;

/// The best accuracy that a phase has reached, and when it last made real progress.
struct Record {
  double best = infinity;
  double at_review = infinity;
  double review_work = 0;

  void archive(StateArchive& archive, const std::string& phase) {
    archive.number(phase + "_best", best);
    archive.number(phase + "_at_review", at_review);
    archive.number(phase + "_review_work", review_work);
  }
};

/// Alternates between a first-order iteration and Newton's method. Work is counted in projections,
/// not seconds, so that a run does not depend on the machine's load.
class Handover final : public Recurrence {
 public:
  Handover(Services& services, std::unique_ptr<Recurrence> first_order, bool is_early)
      : services_(services),
        first_order_(std::move(first_order)),
        is_early_(is_early),
        tolerance_(tolerance(services.context.settings)) {}

  Start default_start() override { return first_order_->default_start(); }
  void start(Start start) override { first_order_->start(std::move(start)); }

  Progress step(Candidate& candidate) override {
    Progress progress = (in_newton_ ? *newton_ : *first_order_).step(candidate);
    const double accuracy = accuracy_of(progress.statistics);
    progress.quantities["newton"] = in_newton_ ? 1 : 0;
    if (in_newton_) {
      ++newton_steps_;
      review_newton(candidate, accuracy);
    } else {
      ++first_order_steps_;
      penalty_ = progress.quantities["penalty"];
      review_first_order(candidate, accuracy);
    }
    return progress;
  }

  [[nodiscard]] bool reads_candidate() const override { return in_newton_; }

  void archive(StateArchive& archive) override {
    first_order_->archive(archive);
    archive.integer("in_newton", in_newton_);
    archive.integer("first_order_steps", first_order_steps_);
    archive.integer("newton_steps", newton_steps_);
    archive.integer("handovers", handovers_);
    archive.number("handover_penalty", penalty_);
    first_order_record_.archive(archive, "first_order");
    newton_record_.archive(archive, "newton");
    if (in_newton_ && archive.is_loading()) start_newton({services_.problem.zero_point()});
    if (in_newton_) newton_->archive(archive);
  }

  [[nodiscard]] Figures details() const override {
    Figures figures = first_order_->details();
    figures["newton_iterations"] = static_cast<double>(newton_steps_);
    return figures;
  }

 private:
  /// Each failed hand-over doubles the patience with both phases.
  [[nodiscard]] double patience() const { return std::ldexp(1.0, std::min(handovers_, 20)); }

  void review_first_order(const Candidate& candidate, double accuracy) {
    Record& record = first_order_record_;
    record.best = std::min(record.best, accuracy);
    const double window = static_cast<double>(first_order_steps_) - record.review_work;
    if (is_early_ && handovers_ == 0 && accuracy <= early_accuracy) {
      return hand_over(candidate, "the first-order phase has reached 1e-4");
    }
    if (window < (handovers_ == 0 ? first_window : later_window * patience())) return;

    const double rate = std::log(record.at_review / record.best) / window;
    const double remaining = std::log(record.best / tolerance_) / rate;
    record.at_review = record.best;
    record.review_work += window;
    if (remaining > (is_early_ ? 0 : acceptable_wait * patience())) {
      hand_over(candidate,
                fmt::format("at {:.1e}, the first-order phase {}", record.best,
                            rate > 0 ? fmt::format("would need {:.0f} more steps", remaining)
                                     : "has stalled"));
    }
  }

  void start_newton(Start start) {
    if (newton_ == nullptr) newton_ = std::make_unique<Newton>(services_);
    newton_->start(std::move(start));
  }

  void hand_over(const Candidate& candidate, const std::string& reason) {
    services_.context.note("handing over to Newton's method: " + reason);
    start_newton({candidate, penalty_});
    newton_record_ = {.review_work = newton_->work()};
    in_newton_ = true;
  }

  void review_newton(const Candidate& candidate, double accuracy) {
    Record& record = newton_record_;
    record.best = std::min(record.best, accuracy);
    if (record.best < record.at_review / 2) {
      record.at_review = record.best;
      record.review_work = newton_->work();
    }
    if (newton_->work() - record.review_work < newton_patience * patience()) return;

    services_.context.note(fmt::format(
        "going back to the first-order phase: Newton's method has stalled at {:.1e}", record.best));
    if (accuracy < first_order_record_.best) {
      first_order_->start({candidate, penalty_});
      first_order_record_.best = first_order_record_.at_review = accuracy;
    }
    in_newton_ = false;
    ++handovers_;
  }

  Services& services_;
  std::unique_ptr<Recurrence> first_order_;
  std::unique_ptr<Newton> newton_;
  bool is_early_;
  double tolerance_;

  bool in_newton_ = false;
  Index first_order_steps_ = 0;
  Index newton_steps_ = 0;
  int handovers_ = 0;
  double penalty_ = 1;
  Record first_order_record_;
  Record newton_record_;
};

bool hands_over(const Settings& settings) {
  const std::string when = handover_setting(settings);
  return when == "stall" || when == "early";
}

}  // namespace

std::unique_ptr<Recurrence> with_handover(Services& services,
                                          std::unique_ptr<Recurrence> first_order) {
  const Settings& settings = services.context.settings;
  if (!hands_over(settings)) return first_order;
  return std::make_unique<Handover>(services, std::move(first_order),
                                    handover_setting(settings) == "early");
}

double handover_memory(const Shape& shape, const Settings& settings, int ranks) {
  if (!hands_over(settings)) return 0;
  // Five points, and the eigenvectors, eigensolver and scratch that take two points each.
  const double vectors =
      projecting_memory(shape, settings, ranks, {.points = 5 + 2 * 6, .rows = 6}) -
      projecting_memory(shape, settings, ranks, {});
  if (shape.rows > newton_direct_rows(settings)) return vectors;

  // The matrix, one block's share of it and the terms of that, and A by columns and by blocks.
  Index widest = 512;
  for (const Block& block : shape.blocks) {
    if (block.kind == BlockKind::psd) widest = std::max(widest, block.size);
  }
  const auto rows = static_cast<double>(shape.rows);
  return vectors + sizeof(double) * rows * (2 * rows + static_cast<double>(widest)) +
         50 * static_cast<double>(shape.nonzeros) / ranks;
}

}  // namespace blocksdp
