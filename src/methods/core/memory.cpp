#include "methods/core/memory.hpp"

#include <petscsys.h>

#include <algorithm>
#include <cmath>

#include "linalg/dense/whole_copies.hpp"
#include "linalg/operators/column_operator.hpp"
#include "linalg/operators/thin_operator.hpp"
#include "parallel/packing.hpp"
#include "problem/layout_settings.hpp"

namespace blocksdp {
namespace {

/// c, the candidate, the kept and the anchored point and CG's own; then a verification's copies.
constexpr VectorCounts shared_vectors{.points = 9 + 7, .rows = 12 + 3};

/// An eigensolver's matrix, eigenvectors and workspace, and a verification's matrix.
constexpr double dense_copies = 4;

/// A linearised projection's centre, image, eigenvectors and scratch; LOBPCG's bases take less.
constexpr double inexact_points = 4;
/// Its eigenvectors, scratch and messages, in single precision.
constexpr double inexact_copies = 1.5;

struct Holding {
  double entries = 0;
  double largest_matrix = 0;
  double copied = 0;  ///< Entries of other ranks, in a whole copy of each block that gets one.
};

}  // namespace

double projecting_memory(const Shape& shape, const Settings& settings, int ranks,
                         VectorCounts own) {
  std::vector<Holding> holdings(ranks);
  for_each_placed(
      shape.blocks(), layout_options(settings), holdings, [](Block block, auto holders) {
        const double entries = static_cast<double>(packed_length(block)) / holders.size();
        for (Holding& held : holders) {
          held.entries += entries;
          if (block.kind != BlockKind::psd) continue;
          held.largest_matrix = std::max(held.largest_matrix, 2 * entries);
          if (holders.size() <= most_ranks_with_copies)
            held.copied += 2 * entries * (holders.size() - 1);
        }
      });
  if (settings.get("projection") != "full") {
    own.points += inexact_points;
    own.whole_copies += inexact_copies;
  }
  double doubles = 0;
  for (const Holding& held : holdings) {
    doubles =
        std::max(doubles, (shared_vectors.points + own.points) * held.entries +
                              dense_copies * held.largest_matrix + own.whole_copies * held.copied);
  }
  doubles += (shared_vectors.rows + own.rows) * static_cast<double>(shape.rows) / ranks;

  // Entries of x on other ranks that this rank's rows touch, if they fall at random.
  const double nonzeros = static_cast<double>(shape.nonzeros) / ranks;
  const double length = std::max(1.0, static_cast<double>(shape.point_length()));
  const double dealt = shape.has_long_row(ranks) ? static_cast<double>(shape.longest_row) : 0;
  const double ghosts =
      length * (1 - 1.0 / ranks) * -std::expm1((dealt / ranks - nonzeros) / length);
  constexpr double ghost_bytes = 3 * sizeof(double) + 5 * sizeof(PetscInt);

  // The copy by columns: its entries, its columns, and copies of the rows that it touches.
  const auto rows = static_cast<double>(shape.rows);
  const double by_columns =
      suits_columns(shape.rows, shape.point_length(), shape.nonzeros, ranks)
          ? 12 * nonzeros + 4 * std::min(nonzeros, length / ranks) + 52 * std::min(nonzeros, rows)
          : 0;
  const double coded = by_columns == 0 && ThinOperator::may_suit(shape.rows, shape.point_length(),
                                                                 shape.nonzeros, ranks)
                           ? 4 * nonzeros
                           : 0;
  return by_columns + coded + sizeof(double) * doubles +
         (sizeof(double) + sizeof(PetscInt)) * nonzeros + ghost_bytes * ghosts;
}

}  // namespace blocksdp
