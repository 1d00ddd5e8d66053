#include "methods/rbr/factored/sweep_kernel.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/vector.hpp"

// A sweep's code is all inlined into the entry points, to be compiled for each vector width.

namespace blocksdp::rbr {
namespace {

/// A sweep over rows of `FixedPacks` packs of 32 bytes, which then stay in registers; or, if that
/// is zero, of any number.
template <class T, Index FixedPacks>
class ColourSweep {
  typedef T Pack __attribute__((vector_size(32)));  // NOLINT(modernize-use-using)
  static constexpr Index lanes = sizeof(Pack) / sizeof(T);

 public:
  [[gnu::always_inline]] ColourSweep(const ColouredRows& rows, double relaxation, Index width, T* v)
      : neighbours_(rows.neighbours()),
        weights_(rows.weights()),
        omega_(static_cast<T>(relaxation)),
        packs_(width / lanes),
        v_(reinterpret_cast<Pack*>(v)) {}

  [[gnu::always_inline]] double run(std::span<const ColouredRows::Turn> turns) const {
    FactorSlots<T> spilled(FixedPacks == 0 ? packs_ * lanes : 0);
    double gain = 0;
    for (const ColouredRows::Turn& turn : turns) {
      Pack registers[std::max(FixedPacks, Index{1})];  // NOLINT(modernize-avoid-c-arrays)
      Pack* g = FixedPacks == 0 ? reinterpret_cast<Pack*>(spilled.data()) : registers;
      gather(turn, g);
      gain += turn.scale * move(v_ + turn.slot * row_packs(), g);
    }
    return gain;
  }

 private:
  [[gnu::always_inline]] Index row_packs() const { return FixedPacks == 0 ? packs_ : FixedPacks; }

  [[gnu::always_inline]] static T total(const Pack& p) {
    if constexpr (lanes == 4)
      return (p[0] + p[2]) + (p[1] + p[3]);
    else
      return ((p[0] + p[4]) + (p[2] + p[6])) + ((p[1] + p[5]) + (p[3] + p[7]));
  }

  [[gnu::always_inline]] void gather(const ColouredRows::Turn& turn, Pack* g) const {
    const Index packs = row_packs();
#pragma GCC unroll 8
    for (Index p = 0; p < packs; ++p) g[p] = Pack{};
    for (Index k = turn.first; k < turn.first + turn.degree; ++k) {
      // Only large problems have wide rows, and theirs come from main memory.
      if constexpr (FixedPacks == 0) prefetch(k + 4);
      const Pack* other = v_ + neighbours_[k] * packs;
      const auto weight = static_cast<T>(weights_[k]);
#pragma GCC unroll 8
      for (Index p = 0; p < packs; ++p) g[p] -= weight * other[p];
    }
  }

  [[gnu::always_inline]] void prefetch(Index k) const {
    const Index packs = row_packs();
    if (k >= std::ssize(neighbours_)) return;
    for (Index p = 0; p < packs; p += 2) __builtin_prefetch(v_ + neighbours_[k] * packs + p);
  }

  /// Moves the row v, overwrites g, and returns the gain.
  [[gnu::always_inline]] T move(Pack* v, Pack* g) const {
    const Index packs = row_packs();
    Pack squares{};
#pragma GCC unroll 8
    for (Index p = 0; p < packs; ++p) squares += g[p] * g[p];
    const T pull = std::sqrt(total(squares));
    if (pull < std::sqrt(std::numeric_limits<T>::min())) return 0;

    Pack steps{};
    Pack lengths{};
#pragma GCC unroll 8
    for (Index p = 0; p < packs; ++p) {
      const Pack step = g[p] * (1 / pull) - v[p];
      g[p] = v[p] + omega_ * step;
      steps += step * step;
      lengths += g[p] * g[p];
    }
    const T shrink = 1 / std::sqrt(total(lengths));
#pragma GCC unroll 8
    for (Index p = 0; p < packs; ++p) v[p] = g[p] * shrink;

    // 1 − cos of the angle between v and g, before and after, free of cancellation.
    const T before = total(steps) / 2;
    const T overshoot = (omega_ - 1) * shrink;
    const T after =
        overshoot * overshoot * before * (2 - before) / (1 + shrink + overshoot * before);
    return 2 * pull * (before - after);
  }

  std::span<const std::int32_t> neighbours_;
  std::span<const double> weights_;
  T omega_;
  Index packs_;
  Pack* v_;
};

template <class T, Index Packs = 6>
[[gnu::always_inline]] inline double relax(const ColouredRows& rows, Index colour,
                                           double relaxation, Index width, T* v) {
  if constexpr (Packs > 0) {
    constexpr Index fixed_width = Packs * 32 / sizeof(T);
    if (fixed_width % width_step != 0 || width != fixed_width) {
      return relax<T, Packs - 1>(rows, colour, relaxation, width, v);
    }
  }
  return ColourSweep<T, Packs>(rows, relaxation, width, v).run(rows.turns(colour));
}

}  // namespace

BLOCKSDP_VECTORISED double relax_colour(const ColouredRows& rows, Index colour, double relaxation,
                                        Index width, FactorSlots<float>& v) {
  return relax(rows, colour, relaxation, width, v.data());
}

BLOCKSDP_VECTORISED double relax_colour(const ColouredRows& rows, Index colour, double relaxation,
                                        Index width, FactorSlots<double>& v) {
  return relax(rows, colour, relaxation, width, v.data());
}

}  // namespace blocksdp::rbr
