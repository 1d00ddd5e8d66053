#pragma once

#include <memory>
#include <optional>

#include "cones/inexactness.hpp"
#include "cones/path_choice.hpp"
#include "cones/spectrum.hpp"
#include "linalg/eigen/packed_products.hpp"

namespace blocksdp {

class Lobpcg;

struct PartialCounts {
  Index projections = 0;
  Index steps = 0;      ///< Of LOBPCG.
  Index fallbacks = 0;  ///< Attempts that gave way to the full decomposition.
  Index checks = 0;     ///< Searches for missed eigenvalues.

  void operator+=(const PartialCounts& other) {
    projections += other.projections;
    steps += other.steps;
    fallbacks += other.fallbacks;
    checks += other.checks;
  }
};

/// Projects one PSD block, call after call, from the eigenpairs on the smaller side of its
/// spectrum, after Rontsis, Goulart and Nakatsukasa. Calls are collective over the block's grid.
class PartialProjector {
 public:
  PartialProjector(BlockView block, const PathChoice& choice);
  ~PartialProjector();

  /// x ≈ Π(w), within the error allowed to this block. Returns the rank, or nothing if the block
  /// needs the full decomposition. `scratch` is overwritten.
  std::optional<Index> project(ConstSpan w, Span x, const Inexactness& allowed,
                               DenseMatrix<double>& scratch);

  /// Like project_fully(). If the next projection should be partial, keeps eigenvectors for it.
  template <class T>
  std::optional<SmallerSide> project_afresh(SymmetricEigensolver<T>& solver, ConstSpan w, Span x);

  /// Whether the block has been projected partially, and is set to go on so.
  [[nodiscard]] bool is_in_use() const { return is_in_use_; }
  [[nodiscard]] const PartialCounts& counts() const { return counts_; }
  [[nodiscard]] double work() const { return choice_.work(); }

 private:
  /// One call's task: the positive eigenpairs of M = ±w/‖w‖.
  struct Task {
    ConstSpan w;
    double unit;       ///< ‖w‖
    double tolerance;  ///< In M's units.
    bool single_precision;
  };

  /// Ritz pairs of M with positive values.
  struct Pairs {
    Vector values;
    Vector vectors;
    bool is_doubtful = false;  ///< At some step every Ritz value was positive.
  };

  std::optional<Pairs> find_pairs(const Task& task);
  /// Overwrites both scratch spaces.
  bool confirm(const Task& task, const Pairs& pairs, Span segment, DenseMatrix<double>& scratch);

  BlockView block_;
  PathChoice choice_;
  PackedProducts products_;
  std::unique_ptr<Lobpcg> lobpcg_;  ///< Null while the full path is preferred.
  double sign_ = 1;                 ///< Of the eigenvalues on the smaller side.
  Index pairs_ = 0;                 ///< How many are tracked.
  bool is_in_use_ = false;
  PartialCounts counts_;
};

}  // namespace blocksdp
