#include "methods/low_rank/form/block_lines.hpp"

namespace blocksdp::low_rank {

BlockLines::BlockLines(const Communicator& comm, const Partition& lines,
                       const FactorLayout& layout) {
  Index begun_here = 0;
  layout.for_each_row(lines.begin(), lines.end(), [&](Index /*line*/, const Place& place) {
    if (place.i == 0) ++begun_here;
    if (place.i == 0 || runs.empty()) runs.push_back({matrix_lines});
    ++runs.back().count;
    ++matrix_lines;
  });
  Slots blocks(Partition::of_pieces(comm, begun_here));
  Index block = blocks.rows().end() - std::ssize(runs);
  for (Run& run : runs) run.slot = blocks.of(block++);
  halo.emplace(comm, blocks);
}

}  // namespace blocksdp::low_rank
