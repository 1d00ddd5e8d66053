#pragma once

#include <algorithm>
#include <memory>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// One dimension of a block-cyclic distribution.
struct Cyclic {
  Index tile = 1;
  int processes = 1;

  [[nodiscard]] int owner(Index global) const {
    return static_cast<int>(global / tile % processes);
  }
  [[nodiscard]] Index local(Index global) const {
    return global / (tile * processes) * tile + global % tile;
  }
  [[nodiscard]] Index global(Index local, int process) const {
    return (local / tile * processes + process) * tile + local % tile;
  }
  /// How many of the indices below `end` the process holds.
  [[nodiscard]] Index count(Index end, int process) const {
    const Index rest = end % (tile * processes) - process * tile;
    return end / (tile * processes) * tile + (rest < 0 ? 0 : rest < tile ? rest : tile);
  }
};

/// The ranks that share dense matrices, row by row in a BLACS grid; or one rank by itself.
class ProcessGrid {
 public:
  /// This rank alone.
  ProcessGrid() = default;
  /// Collective over `comm`, whose size is rows.processes × columns.processes.
  ProcessGrid(const Communicator& comm, Cyclic rows, Cyclic columns);

  [[nodiscard]] bool is_serial() const { return comm_.size() == 1; }
  [[nodiscard]] const Communicator& comm() const { return comm_; }
  /// The ranks in this one's row of the grid, which hold the same rows of a matrix.
  [[nodiscard]] const Communicator& along_row() const { return along_row_; }
  [[nodiscard]] const Communicator& along_column() const { return along_column_; }
  [[nodiscard]] int context() const { return *context_; }
  [[nodiscard]] Index tile() const { return rows_.tile; }

  /// How many of the rows below `end` this rank holds.
  [[nodiscard]] Index local_rows(Index end) const {
    return is_serial() ? end : rows_.count(end, my_row());
  }
  [[nodiscard]] Index local_columns(Index end) const {
    return is_serial() ? end : columns_.count(end, my_column());
  }
  [[nodiscard]] Index global_row(Index local) const {
    return is_serial() ? local : rows_.global(local, my_row());
  }
  [[nodiscard]] Index global_column(Index local) const {
    return is_serial() ? local : columns_.global(local, my_column());
  }
  [[nodiscard]] bool holds_row(Index global) const {
    return is_serial() || rows_.owner(global) == my_row();
  }
  [[nodiscard]] bool holds_column(Index global) const {
    return is_serial() || columns_.owner(global) == my_column();
  }

  /// Calls `visit(local, global)` for this rank's rows below `end`, without a division for each.
  template <class Visit>
  void for_each_row(Index end, Visit visit) const {
    const Index count = local_rows(end);
    const Index run = is_serial() ? count : tile();
    for (Index first = 0; first < count; first += run) {
      const Index shift = global_row(first) - first;
      const Index last = std::min(first + run, count);
      for (Index local = first; local < last; ++local) visit(local, local + shift);
    }
  }

 private:
  [[nodiscard]] int my_row() const { return comm_.rank() / columns_.processes; }
  [[nodiscard]] int my_column() const { return comm_.rank() % columns_.processes; }

  Communicator comm_ = MPI_COMM_SELF;
  Communicator along_row_ = MPI_COMM_SELF;
  Communicator along_column_ = MPI_COMM_SELF;
  Cyclic rows_;
  Cyclic columns_;
  std::shared_ptr<int> context_;
};

}  // namespace blocksdp
