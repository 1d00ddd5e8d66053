#pragma once

#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "linalg/factor/row_matrix.hpp"
#include "linalg/sparse/ghost_rows.hpp"

namespace blocksdp {

using Slot = std::int32_t;

/// Where a rank keeps the rows of a distributed matrix that it works with: its own first, then
/// copies of the others in the order in which they are asked for.
class Slots {
 public:
  explicit Slots(Partition rows) : rows_(std::move(rows)) {}

  [[nodiscard]] const Partition& rows() const { return rows_; }
  [[nodiscard]] const std::vector<PetscInt>& copied() const { return copied_; }
  [[nodiscard]] Index count() const { return rows_.length() + std::ssize(copied_); }

  Slot of(Index row) {
    const bool is_own = row >= rows_.begin() && row < rows_.end();
    return is_own ? static_cast<Slot>(row - rows_.begin()) : copy_of(row);
  }

 private:
  Slot copy_of(Index row);

  Partition rows_;
  std::vector<PetscInt> copied_;
  std::unordered_map<Index, Slot> places_;
};

/// Keeps the copies of rows in step with their originals. `rows` holds `width` numbers for each
/// slot. Calls that take it are collective.
class Halo {
 public:
  /// Collective.
  Halo(const Communicator& comm, const Slots& slots);

  [[nodiscard]] Index own() const { return own_; }
  [[nodiscard]] Index slots() const { return slots_; }
  [[nodiscard]] RowMatrix matrix(Index width) const { return {own_, slots_, width}; }

  /// Refreshes the copies.
  void fetch(Span rows, Index width) const;
  void fetch(RowMatrix& matrix) const { fetch(matrix.all(), matrix.width()); }

  /// Adds the copies to the originals.
  void collect(Span rows, Index width) const;
  void collect(RowMatrix& matrix) const { collect(matrix.all(), matrix.width()); }

  /// Leaves their sum in the original and in every copy.
  void sum(Span rows, Index width) const {
    collect(rows, width);
    fetch(rows, width);
  }

 private:
  Index own_;
  Index slots_;
  std::optional<GhostRows> copies_;  ///< Absent if no rank has any.
};

}  // namespace blocksdp
