#pragma once

#include <memory>
#include <vector>

#include "methods/interior_point/cones/semidefinite.hpp"
#include "methods/interior_point/scaled_form.hpp"

namespace blocksdp::interior {

/// The work of the operations on one block, as linalg/work.hpp counts.
struct ConeWork {
  double linearise = 0;
  double apply = 0;
  double sample = 0;  ///< Applying H for Extent::pattern.
  double room = 0;
  double recentre = 0;
  double apply_by_inverse = 0;  ///< What `apply` would be without sparse factors.

  /// Adds a block of which A and c use so many entries, and whose Z has such a factor.
  void add(const Block& block, double used_entries, double factor_nonzeros);
};

/// Barrier's operations on a whole point. Calls are collective.
///
/// A free variable has no z and no barrier. Its part of H is 1/(q + ρ), with a small proximal
/// weight ρ whose effect the Newton system refines away.
class Cones {
 public:
  Cones(const ScaledForm& form, StopToken stop);

  /// <x,z>/μ on the central path.
  [[nodiscard]] double degree() const { return degree_; }
  [[nodiscard]] const ConeWork& work() const { return work_; }

  /// Whether most of that work is on blocks with a sparse Z.
  [[nodiscard]] bool is_mostly_sparse() const {
    return 3 * work_.sample < 2 * work_.apply_by_inverse;
  }

  /// Null for free variables.
  [[nodiscard]] const Barrier* barrier(std::size_t segment) const {
    return barriers_[segment].get();
  }
  [[nodiscard]] Curvature curvature(std::size_t segment) const;
  [[nodiscard]] bool has_free_variables() const { return has_free_variables_; }
  void clear_free_variables(Span v) const;
  void apply_to_free_variables(ConstSpan d, Span out) const;
  /// Calls `visit(entry, q)` for this rank's free variables.
  template <class Visit>
  void for_each_free(Visit visit) const {
    for (const FreeRun& run : free_) {
      for (Index k = 0; k < std::ssize(run.q); ++k) visit(run.offset + k, run.q[k]);
    }
  }

  [[nodiscard]] bool linearise(const Point& point);
  void apply(ConstSpan d, Span out, Extent extent) const;
  void add_inverse(double factor, Span g) const;
  void add_second_order(double factor, const Point& move, Span g) const;
  void add_recentring(const Point& trial, const Band& band, Span g) const;
  [[nodiscard]] double room(Half half, ConstSpan from, ConstSpan d, double bound) const;

 private:
  struct FreeRun {
    Index offset;
    Vector q;
    Vector weights;
  };

  [[nodiscard]] std::unique_ptr<Barrier> make_barrier(const Segment& segment);
  void weigh_free_variables(const Point& point);
  /// Calls `visit(barrier, segment)`, and then polls for a stop.
  template <class Visit>
  void for_each(double work, Visit visit) const;

  const ScaledForm& form_;
  StopToken stop_;
  MatrixWorkspace workspace_;
  std::vector<std::unique_ptr<Barrier>> barriers_;
  std::vector<FreeRun> free_;
  bool has_free_variables_ = false;
  double degree_ = 0;
  ConeWork work_;
};

}  // namespace blocksdp::interior
