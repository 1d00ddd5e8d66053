#include "parallel/partition.hpp"

namespace blocksdp {

Partition Partition::of_pieces(const Communicator& comm, Index length) {
  std::vector<Index> starts{0};
  for (const Index piece : comm.gather_all(length)) starts.push_back(starts.back() + piece);
  return {std::move(starts), comm.rank()};
}

Partition Partition::even(const Communicator& comm, Index total) {
  std::vector<Index> starts;
  for (Index rank = 0; rank <= comm.size(); ++rank) {
    starts.push_back(total / comm.size() * rank + std::min(rank, total % comm.size()));
  }
  return {std::move(starts), comm.rank()};
}

}  // namespace blocksdp
