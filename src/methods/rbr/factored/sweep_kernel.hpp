#pragma once

#include <cstddef>
#include <vector>

#include "linalg/sparse/coloured_rows.hpp"

namespace blocksdp::rbr {

/// The width of a factor is a multiple of this.
inline constexpr Index width_step = 8;

/// Memory that starts on a cache line, so that a short row does not straddle two. A large array is
/// mapped by itself: in huge pages, since a sweep visits it at random, and off the heap, which in
/// an MPI process may never shrink.
void* allocate_rows(std::size_t bytes);
void free_rows(void* data, std::size_t bytes);

template <class T>
struct RowAllocator {
  using value_type = T;

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_rows(count * sizeof(T))); }
  void deallocate(T* data, std::size_t count) { free_rows(data, count * sizeof(T)); }
  bool operator==(const RowAllocator&) const = default;
};

/// One row of V for each slot.
template <class T>
using FactorSlots = std::vector<T, RowAllocator<T>>;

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
