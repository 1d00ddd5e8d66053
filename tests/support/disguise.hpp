#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "parallel/packing.hpp"
#include "parallel/random.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {

/// A small problem with its optimum, whole on every rank, and seeded ways to rewrite both.
class Disguise {
 public:
  using Row = std::map<Index, double>;

  /// Starts from plant(blocks, rows, seed).
  Disguise(const std::vector<Block>& start_blocks, Index start_rows, std::uint64_t seed);

  [[nodiscard]] Planted planted(MPI_Comm comm = MPI_COMM_WORLD) const;

  /// Returns the position of the block's first entry. Its x, z and c are zero.
  Index add_block(const Block& block);
  void add_row(const Row& row, double right_side, double multiplier = 0);

  void scale_objective(double factor);
  void scale_right_side(double factor);
  void scale_row(Index row, double factor);
  /// Adds a multiple of a row, which takes over part of its multiplier.
  void repeat_row(Index row, double factor);
  void shuffle_rows();
  void shuffle_blocks();
  /// Maximises −c in place of minimising c.
  void flip_sense();

  /// Interleaves the lines of all PSD and nonneg blocks in one PSD block.
  void fuse_blocks();
  /// Writes each free variable as a difference of two nonnegative ones, scaled at random.
  void split_free_variables();
  /// Writes a row as two opposite inequalities, scaled at random.
  void split_row(Index row);
  /// Adds a block that appears in no constraint, with a cost in its dual cone.
  void add_idle_block(const Block& block);

  /// Adds a row that no feasible point meets. (y, z) becomes the certificate.
  void demand_less_than_optimum(double margin);
  /// Adds a variable that leaves no dual point. x becomes the certificate.
  void open_unbounded_direction(double margin);

  std::vector<Block> blocks;
  std::vector<Row> rows;
  std::vector<double> b, c, x, y, z;
  Sense sense = Sense::minimise;

 private:
  std::vector<Index> shuffled(Index count);
  double random_factor();
  /// Sends entry (i, j) of block k to (lines[k][i], lines[k][j]) of block homes[k].
  void move_lines(const std::vector<Block>& new_blocks, const std::vector<Index>& homes,
                  const std::vector<std::vector<Index>>& lines);

  Random random_;
};

}  // namespace blocksdp::testing
