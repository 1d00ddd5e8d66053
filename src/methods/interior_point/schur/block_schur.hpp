#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "methods/interior_point/scaled_form.hpp"
#include "methods/interior_point/schur/row_factors.hpp"
#include "parallel/stop_token.hpp"

namespace blocksdp::interior {

/// This rank's entries of A in PSD blocks, by block and then by row.
std::vector<BlockEntry> block_entries(const ScaledForm& form);

/// How a column of the Schur complement is formed from its row's factors.
enum class Forming {
  cheapest,
  dots,     ///< Only the entries of XA_jZ⁻¹ that other rows meet, several terms at a time.
  product,  ///< All of that matrix, by BLAS.
  batched   ///< The same for several columns, which then share a pass over the other rows.
};

/// One PSD block's part of the upper triangle of the Schur complement: <A_i, XA_jZ⁻¹> for i ≤ j.
class BlockSchur {
 public:
  /// Entry (i, j) is added at row_offset(i) + column_offset(j), unless one is negative. Each is
  /// asked once for every row of the block, in order.
  struct Target {
    std::function<Index(int)> row_offset;
    std::function<Index(int)> column_offset;
  };

  /// The entries are those of one block, by row.
  BlockSchur(Index order, std::span<const BlockEntry> entries, const Target& target,
             Forming forming = Forming::cheapest);

  /// Not collective, and left undone at a stop. X and Z⁻¹ are whole square arrays.
  template <class T>
  void add_to(T* matrix, const T* x, const T* z_inverse, StopToken stop) const;

  /// In double precision.
  [[nodiscard]] double work() const { return work_; }

  /// The work for a column of so many terms, which meets so many rows and their entries.
  struct Load {
    double order;
    double terms;
    double rows;
    double entries;

    [[nodiscard]] double work(Forming forming) const;
    [[nodiscard]] Forming cheapest() const;
  };

 private:
  /// With the diagonal halved, <A_i, G> = Σ value·(G_ij + G_ji).
  struct Entry {
    int i;
    int j;
    double value;
  };

  struct Column {
    Index offset;
    int reach;  ///< How many of the rows lie on or above the diagonal.
    Index first_term;
    int terms;
  };

  template <class T>
  class Kernel;

  Index order_;
  std::vector<Entry> entries_;
  std::vector<Index> starts_{0};
  std::vector<Index> row_offsets_;
  SparseRows factors_;
  std::vector<Column> by_dots_;
  std::vector<Column> by_product_;
  std::vector<Column> by_batch_;
  double work_ = 0;
};

}  // namespace blocksdp::interior
