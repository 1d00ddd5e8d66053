#pragma once

#include <new>
#include <vector>

#include "methods/rbr/coloured_rows.hpp"

namespace blocksdp::rbr {

/// The width of a factor is a multiple of this.
inline constexpr Index width_step = 8;

/// Starts an array on a cache line, so that a short row does not straddle two.
template <class T>
struct LineAllocator {
  using value_type = T;
  static constexpr std::align_val_t line{64};

  T* allocate(std::size_t count) { return static_cast<T*>(operator new(count * sizeof(T), line)); }
  void deallocate(T* data, std::size_t /*count*/) { operator delete(data, line); }
  bool operator==(const LineAllocator&) const = default;
};

/// One row of V for each slot.
template <class T>
using FactorSlots = std::vector<T, LineAllocator<T>>;

/// For each of this rank's rows of the colour, with g = −Σ Ĉ_ij v_j:
///   v_i ← normalise((1 − ω)v_i + ωg/‖g‖).
/// Returns by how much that lowers <Ĉ,VVᵀ>.
double relax_colour(const ColouredRows& rows, Index colour, double relaxation, Index width,
                    FactorSlots<float>& v);
double relax_colour(const ColouredRows& rows, Index colour, double relaxation, Index width,
                    FactorSlots<double>& v);

/// The inner product of two rows, in double precision.
double row_product(const float* u, const float* v, Index width);
double row_product(const double* u, const double* v, Index width);

}  // namespace blocksdp::rbr
