#include "problem/row_overlap.hpp"

#include "parallel/pieces.hpp"
#include "parallel/random.hpp"

namespace blocksdp {

double estimate_row_overlaps(const Communicator& comm, const SparseRows& rows) {
  constexpr double sample_nonzeros = 3e5;
  const double share =
      std::min(1.0, sample_nonzeros / static_cast<double>(comm.sum(rows.nonzeros()) + 1));
  const Index first_row = comm.sum_before(rows.count());
  std::vector<Index> positions;
  for (Index row = 0; row < rows.count(); ++row) {
    if (Random(0, first_row + row).uniform() >= share) continue;
    positions.insert(positions.end(), rows.positions.begin() + rows.starts[row],
                     rows.positions.begin() + rows.starts[row + 1]);
  }
  positions = route(comm, std::move(positions),
                    [&](Index position) { return static_cast<int>(position % comm.size()); });
  std::ranges::sort(positions);

  Index pairs = 0;
  for (Index k = 1, run = 0; k < std::ssize(positions); ++k) {
    run = positions[k] == positions[k - 1] ? run + 1 : 0;
    pairs += 2 * run;
  }
  return static_cast<double>(comm.sum(pairs)) / (share * share);
}

}  // namespace blocksdp
