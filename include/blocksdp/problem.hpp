#pragma once

#include <mpi.h>

#include <memory>
#include <span>
#include <vector>

#include "blocksdp/sparse.hpp"

// A point is one flat vector: the blocks in order, a PSD block as its upper triangle by columns.
// Values are plain matrix entries, so an off-diagonal one counts twice in an inner product.
//
// Data is spread over the ranks in one of two ways. A *piece* is a consecutive part of a longer
// array, the ranks' pieces following each other in rank order; any lengths will do, zero included.
// A *share* is any subset of a list of entries.

namespace blocksdp {

enum class BlockKind { free, nonneg, soc, psd };

struct Block {
  BlockKind kind = BlockKind::psd;
  Index size = 0;  ///< The order of a PSD block, the length of any other.

  friend bool operator==(const Block&, const Block&) = default;
};

enum class Sense { minimise, maximise };

/// The place of entry (i, j), i ≤ j, within its PSD block.
constexpr Index packed_position(Index i, Index j) { return j * (j + 1) / 2 + i; }

/// A given by its action. Both calls are collective and see pieces: y follows the problem's b,
/// and x has piece_length() plain packed entries.
class LinearOperator {
 public:
  virtual ~LinearOperator() = default;

  [[nodiscard]] virtual Index piece_length() const = 0;
  /// y_i = <A_i, x>, an off-diagonal entry counting twice.
  virtual void apply(std::span<const double> x, std::span<double> y) const = 0;
  /// x = Σ y_i A_i.
  virtual void apply_adjoint(std::span<const double> y, std::span<double> x) const = 0;
};

/// A piece of l ≤ Bx ≤ u. Either side may be infinite.
struct Inequalities {
  SparseRows rows;
  std::vector<double> lower;
  std::vector<double> upper;
};

struct EntryBound {
  Index position = 0;
  double lower = 0;
  double upper = 0;
};

/// L ≤ x ≤ U. Either side may be infinite.
struct Bounds {
  std::vector<double> block_lower;  ///< Empty, or one number per block; the same on every rank.
  std::vector<double> block_upper;  ///< As long as block_lower.
  std::vector<EntryBound> entries;  ///< A share of bounds that replace their block's.
};

/// X ↦ (UXV + VXU)/2 on one PSD block, for positive semidefinite U and V. Every rank lists it.
struct ProductTerm {
  Index block = 0;
  std::vector<double> u;  ///< A piece of U's upper triangle by columns.
  std::vector<double> v;  ///< A piece of V's.
};

/// Q, as the sum of whichever terms are given. Under Sense::maximise, −Q must be convex, and a
/// product term then has a negative semidefinite U.
struct Quadratic {
  std::vector<double> block_weights;  ///< Empty, or one w per block: (Qx)_p = w x_p. On every rank.
  SparseVector entry_weights;         ///< A share of weights: (Qx)_p = w_p x_p.
  std::vector<MatrixEntry> matrix;    ///< A share of entries: (Qx)_row = Σ value x_column.
  std::vector<ProductTerm> products;
};

/// How a modelling format's own variables follow from a solution. Made by the readers.
struct ModelMap;

/// Optimise ½<x,Qx> + <c,x> + offset subject to Ax = b, l ≤ Bx ≤ u, L ≤ x ≤ U, x in K.
/// Positions within a row may come in any order, and repeated ones are summed.
struct Problem {
  MPI_Comm comm = MPI_COMM_WORLD;  ///< Not owned; it must outlive the problem.
  std::vector<Block> blocks;       ///< K; the same on every rank.
  SparseRows a;                    ///< A piece of the rows of A.
  std::vector<double> b;           ///< One value for each of this rank's rows.
  SparseVector c;                  ///< A share of c.
  Sense sense = Sense::minimise;
  double offset = 0;

  Inequalities inequalities;
  Bounds bounds;
  Quadratic quadratic;

  /// Stands in for `a`, which is then left empty.
  std::shared_ptr<const LinearOperator> matrix_free;

  /// The user's problem is the dual of this one: "primal" and "dual" swap in what is reported.
  bool dualized = false;
  std::shared_ptr<const ModelMap> model;
};

}  // namespace blocksdp
