#pragma once

#include <cmath>

#include "linalg/vector.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {

/// How large its cone lets each entry of a point be: √|v_pp v_qq| in a PSD block, the largest
/// magnitude in a second-order cone, and a scalar's own. Dividing by them keeps a point in K.
class ConeScales {
 public:
  /// Collective, from a piece of plain packed entries. `packing` outlives this.
  ConeScales(const Communicator& comm, const Packing& packing, ConstSpan piece);

  /// Calls `visit(k, scale)` for each entry k of the piece that this was made from, which may
  /// change an entry once it has been visited.
  template <class Visit>
  void for_each(ConstSpan piece, Visit visit) const {
    Index block = -1;
    const double* own = nullptr;
    const double* next = scales_.data();
    packing_.for_each(begin_, end_, [&](Index position, const Place& place) {
      if (place.block != block) {
        block = place.block;
        own = next;
        next += scale_count(block);
      }
      const Index k = position - begin_;
      const BlockKind kind = packing_.blocks()[block].kind;
      visit(k, kind == BlockKind::psd   ? own[place.i] * own[place.j]
               : kind == BlockKind::soc ? own[0]
                                        : std::abs(piece[k]));
    });
  }

 private:
  [[nodiscard]] Index scale_count(Index block) const;

  const Packing& packing_;
  Index begin_;
  Index end_;
  /// For the blocks that the piece touches: the roots of a diagonal, or a cone's largest magnitude.
  Vector scales_;
};

/// Collective: size(v), each magnitude raised to its cone's scale.
Vector sizes_of(const Communicator& comm, const Packing& packing, Vector piece);

}  // namespace blocksdp
