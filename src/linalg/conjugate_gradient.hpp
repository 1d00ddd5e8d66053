#pragma once

#include <functional>
#include <memory>

#include "linalg/vector.hpp"

namespace blocksdp {

/// out = M·in, collectively.
using LinearMap = std::function<void(ConstSpan in, Span out)>;

/// Whether an iterate is good enough, given its residual's norm. It may communicate.
using StopRule = std::function<bool(double residual_norm, ConstSpan iterate)>;

/// Stops once the residual is at most `bound`.
inline StopRule residual_below(double bound) {
  return [bound](double residual_norm, ConstSpan /*iterate*/) { return residual_norm <= bound; };
}

/// PETSc's KSP CG on a positive definite operator that is given by its action. PETSc's options
/// reach it, under `prefix` if one is given.
class ConjugateGradient {
 public:
  /// Collective. The preconditioner may be empty.
  ConjugateGradient(const Communicator& comm, Index local_length, LinearMap matrix,
                    LinearMap preconditioner = {}, const char* prefix = nullptr);
  ConjugateGradient(ConjugateGradient&&) noexcept;
  ConjugateGradient& operator=(ConjugateGradient&&) noexcept;
  ~ConjugateGradient();

  /// Collective: starts from zero and returns the steps taken. Running out of steps, or into
  /// rounding error, leaves the last iterate and is no failure.
  Index solve(ConstSpan right_side, Span solution, const StopRule& is_enough, Index max_steps);

  /// Offers the matrix's diagonal to PETSc's own preconditioners.
  void set_diagonal(std::function<void(Span)> fill);

 private:
  struct Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace blocksdp
