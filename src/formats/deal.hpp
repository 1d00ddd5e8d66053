#pragma once

#include <exception>
#include <vector>

#include "formats/coefficient.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp {

template <class T>
using Batches = std::vector<std::vector<T>>;

/// Collective: the root runs `produce(batcher)`, and its batches go to the ranks in turn as they
/// fill, so that none holds the whole file. Returns this rank's. An error reaches every rank.
template <class T, class Produce>
Batches<T> deal(const Communicator& comm, Produce produce) {
  Batches<T> kept;
  int receiver = 0;
  const auto pass_on = [&](std::vector<T> batch) {
    Index count = std::ssize(batch);
    comm.broadcast(count);
    if (count == 0) return false;
    if (receiver != 0) {
      std::vector<Index> sent(comm.size());
      std::vector<Index> received(comm.size());
      sent[receiver] = std::ssize(batch);
      received.front() = comm.rank() == receiver ? count : 0;
      batch = comm.exchange(batch, sent, received);
    }
    if (comm.rank() == receiver) kept.push_back(std::move(batch));
    receiver = (receiver + 1) % comm.size();
    return true;
  };

  std::exception_ptr failure;
  if (comm.is_root()) {
    try {
      Batcher<T> batcher(pass_on);
      produce(batcher);
      batcher.flush();
    } catch (...) {
      failure = std::current_exception();
    }
  }
  // The other ranks receive until the root passes on an empty batch.
  while (pass_on({})) continue;
  collectively(comm, [&] {
    if (failure) std::rethrow_exception(failure);
  });
  return kept;
}

/// Collective: the number of items on all ranks.
template <class T>
Index count_items(const Communicator& comm, const Batches<T>& batches) {
  Index count = 0;
  for (const std::vector<T>& batch : batches) count += std::ssize(batch);
  return comm.sum(count);
}

}  // namespace blocksdp
