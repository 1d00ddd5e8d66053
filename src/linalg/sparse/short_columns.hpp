#pragma once

#include <petscsystypes.h>

#include <cstdint>

#include "linalg/vector.hpp"

namespace blocksdp {

/// A sparse matrix M on one rank, laid out for products when its entries are scattered and its
/// columns short. Such products wait on memory, so each asks for its rows well ahead; and columns
/// of one length are taken together, so that no mispredicted loop end interrupts that.
class ShortColumns {
 public:
  struct Entry {
    PetscInt row;
    PetscInt column;
    double value;
  };

  /// One row's input and output, which then cost one cache miss between them.
  template <class T>
  struct RowPair {
    T in;
    T out;
  };

  ShortColumns(std::span<const Entry> entries, Index columns);

  [[nodiscard]] Index nonzeros() const { return std::ssize(values_); }

  /// y += Mx
  void add_product(ConstSpan x, Span y) const;
  /// x += Mᵀy
  void add_transposed_product(ConstSpan y, Span x) const;
  /// out += MMᵀ·in, in one pass and without storing Mᵀ·in.
  template <class T>
  void add_gram_product(std::span<RowPair<T>> rows) const;

 private:
  struct Run {
    std::uint32_t length;
    std::uint32_t columns;
  };

  /// Fills in the columns and their runs, and returns where each column's entries start.
  std::vector<Index> order_columns(const std::vector<std::uint32_t>& lengths);

  /// Calls `visit(column)` for each column that has entries.
  template <class Visit>
  void for_each_column(Visit visit) const;

  std::vector<Run> runs_;
  std::vector<std::uint32_t> columns_;
  std::vector<std::uint32_t> rows_;  ///< Padded for looking ahead.
  Vector values_;
};

}  // namespace blocksdp
