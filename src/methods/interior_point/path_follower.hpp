#pragma once

#include "methods/interior_point/newton_system.hpp"

namespace blocksdp::interior {

/// An iterate's inner products and norms, in the scaled units.
struct Standing {
  double cx = 0;
  double by = 0;
  double xqx = 0;
  double xz = 0;
  double primal_gap_part = 0;  ///< <y, b − Ax>
  double dual_gap_part = 0;    ///< <x, c + Qx − A*y − z>
  double x_norm = 0;
  double y_norm = 0;
  double primal_residual = 0;
  double dual_residual = 0;
  double primal_ray_defect = 0;  ///< ‖A*y + z‖
  double dual_ray_defect = 0;    ///< ‖(Ax, Qx)‖
};

/// Mehrotra's predictor and corrector, and Gondzio's further ones, from a start that need not be
/// feasible. Calls are collective.
class PathFollower {
 public:
  /// In the homogeneous self-dual embedding, residuals fall no faster than the gap, so the iterates
  /// stay bounded where a side has no interior. The plain path is often the shorter one.
  enum class Path { embedded, plain };

  /// Starts on the path that suits the form.
  PathFollower(const ScaledForm& form, SchurComplement& schur, const Context& context);

  void start(Path path);
  [[nodiscard]] bool is_embedded() const { return is_embedded_; }

  /// False, with the point as it was, if no step could be taken.
  [[nodiscard]] bool step();

  [[nodiscard]] const Point& point() const { return point_; }
  [[nodiscard]] const Residuals& residuals() const { return residuals_; }
  [[nodiscard]] const Standing& standing() const { return standing_; }
  /// The shorter of the last step's two lengths.
  [[nodiscard]] double step_length() const { return step_length_; }
  [[nodiscard]] NewtonSystem& system() { return system_; }
  /// Since the last call.
  double take_work() { return std::exchange(work_, 0) + system_.take_work(); }

  void archive(StateArchive& archive);

 private:
  struct Direction : Point {
    double tau = 0;
    double kappa = 0;
    double primal_step = 0;
    double dual_step = 0;

    [[nodiscard]] double shorter_step() const { return std::min(primal_step, dual_step); }
  };

  /// The right side of the Newton system, and of dκ + κ dτ = g_κ.
  struct Aim {
    double eta = 1;
    Vector g;
    double g_kappa = 0;
  };

  void review();
  [[nodiscard]] Allowance allowance(double looseness) const;
  [[nodiscard]] bool predict();
  /// Returns the products of x and z that it aims at.
  double aim_corrector();
  void recentre(double target);
  [[nodiscard]] bool advance();

  /// False at a numerical breakdown.
  [[nodiscard]] bool find(Direction& direction, double looseness);
  void embed(Direction& direction) const;
  /// The change of the primal objective less the dual, but for the part of τ.
  [[nodiscard]] double slope(const Point& move) const;
  void find_step_lengths(Direction& direction);
  [[nodiscard]] double gap_after(const Direction& direction) const;
  void move_trial(const Direction& direction, double primal_step, double dual_step);

  const ScaledForm& form_;
  const Context& context_;
  Cones cones_;
  NewtonSystem system_;
  double tolerance_;
  bool has_quadratic_;
  int most_correctors_;

  // The embedding's τ is kept at 1, by dividing the point by it after each step.
  Point point_;
  double kappa_ = 0;
  bool is_embedded_ = true;
  double step_length_ = 0;
  bool is_linearised_ = false;
  Residuals residuals_;
  Standing standing_;
  double work_ = 0;

  Aim aim_;
  Direction direction_;
  Direction other_;
  Point trial_;
  Point per_tau_;  ///< What a unit of dτ adds to a direction, besides the point itself.
};

}  // namespace blocksdp::interior
