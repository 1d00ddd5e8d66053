#pragma once

#include "linalg/factor/row_matrix.hpp"

namespace blocksdp {

/// So many neighbouring entries of a row as fill a vector register, at any address.
// NOLINTNEXTLINE(modernize-use-using)
typedef double Pack __attribute__((vector_size(pack_width * sizeof(double)), aligned(8)));

[[gnu::always_inline]] inline Pack* packs_of(double* row) { return reinterpret_cast<Pack*>(row); }
[[gnu::always_inline]] inline const Pack* packs_of(const double* row) {
  return reinterpret_cast<const Pack*>(row);
}

[[gnu::always_inline]] inline double lane_sum(const Pack& p) {
  return (p[0] + p[2]) + (p[1] + p[3]);
}

}  // namespace blocksdp
