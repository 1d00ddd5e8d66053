#pragma once

#include "methods/sgs_admm/scaled_terms.hpp"
#include "methods/state_archive.hpp"

namespace blocksdp::sgs {

/// What one iteration hands to the next, in one vector so that it can be extrapolated: the
/// multipliers x and s ≈ Bx, then the dual variables, each times σ.
class State {
 public:
  explicit State(const ScaledTerms& terms);

  Span x() { return part(0); }
  Span s() { return part(1); }
  Span z() { return part(2); }
  Span y() { return part(3); }
  Span w() { return part(4); }
  Span t() { return part(5); }

  Span duals() { return Span(values_).subspan(starts_[2]); }
  /// The part on which the next iteration depends. Without Q, that overwrites t unread.
  Span essential() { return Span(values_).first(essential_length_); }

  /// Collective.
  void load(const FullCandidate& point, double penalty);
  void store(FullCandidate& point, double penalty);
  /// Collective.
  void archive(StateArchive& archive);

 private:
  Span part(int k) { return Span(values_).subspan(starts_[k], starts_[k + 1] - starts_[k]); }

  const ScaledTerms* terms_;
  std::vector<std::size_t> starts_{0};
  std::size_t essential_length_;
  Vector values_;
};

/// From a part of the state to the dual variable itself.
inline void unscale(ConstSpan part, double penalty, Span variable) {
  combine(variable, 1 / penalty, part, 0, part);
}

}  // namespace blocksdp::sgs
