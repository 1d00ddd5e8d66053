#pragma once

#include <algorithm>

#include "linalg/dense/dense_matrix.hpp"

namespace blocksdp::interior {

enum class Half { primal, dual };

/// Which entries of a result are wanted: all, or those that A and c can see.
enum class Extent { whole, pattern };

/// The range in which a further corrector wants the products of x and z.
struct Band {
  double low = 0;
  double high = 0;

  /// How far a product should move. A large one is not worth all of the way.
  [[nodiscard]] double pull(double product) const {
    return std::max(std::clamp(product, low, high) - product, -high);
  }
};

/// H, as the Schur complement needs it: Diag(diagonal) + rank_one·rank_oneᵀ, or D ↦ sym(XDZ⁻¹).
struct Curvature {
  ConstSpan diagonal{};
  ConstSpan rank_one{};
  const DenseMatrix<double>* x = nullptr;
  const DenseMatrix<double>* z_inverse = nullptr;
};

/// Complementarity in one cone, linearised as dx + H dz = g, where Hz = x. Vectors are this rank's
/// segment of the cone, and calls are collective over the ranks that share it.
class Barrier {
 public:
  virtual ~Barrier() = default;

  /// v ← v + factor·identity
  virtual void add_identity(double factor, Span v) const = 0;

  /// False unless both lie strictly inside the cone. The calls below refer to this pair.
  virtual bool linearise(ConstSpan x, ConstSpan z) = 0;

  [[nodiscard]] virtual Curvature curvature() const = 0;
  /// out = Hd
  virtual void apply(ConstSpan d, Span out, Extent extent) const = 0;
  /// g ← g + factor·z⁻¹
  virtual void add_inverse(double factor, Span g) const = 0;
  /// Adds to g a multiple of the term in dx·dz that the linearisation drops.
  virtual void add_second_order(double factor, ConstSpan dx, ConstSpan dz, Span g) const = 0;
  /// Adds to g what would move the products of a trial pair into the band.
  virtual void add_recentring(ConstSpan x, ConstSpan z, const Band& band, Span g) const = 0;

  /// How far `from`, which is x or z, can move along d; anything from `bound` on may stand for
  /// more.
  [[nodiscard]] virtual double room(Half half, ConstSpan from, ConstSpan d, double bound) const = 0;
};

}  // namespace blocksdp::interior
