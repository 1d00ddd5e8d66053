#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// Indices travel in batches, so that the buffers stay small beside the data, even on a rank to
/// which all the others turn at once.
std::size_t batch_size_for(const Communicator& comm) {
  return std::clamp((1 << 20) / comm.size(), 1 << 11, 1 << 18);
}

/// One batch of indices, delivered to the ranks that hold them.
struct Requests {
  Requests(const Communicator& comm, const Partition& partition, std::span<const Index> indices)
      : sent(comm.size()), slots(indices.size()) {
    for (std::size_t k = 0; k < indices.size(); ++k) ++sent[slots[k] = partition.owner(indices[k])];
    std::vector<Index> next(comm.size());
    std::exclusive_scan(sent.begin(), sent.end(), next.begin(), Index{0});
    for (Index& slot : slots) slot = next[slot]++;
    received = comm.exchange_counts(sent);
    wanted = comm.exchange(grouped(indices), sent, received);
    for (Index& index : wanted) index -= partition.begin();
  }

  template <class T>
  [[nodiscard]] std::vector<T> grouped(std::span<const T> items) const {
    std::vector<T> result(items.size());
    for (std::size_t k = 0; k < items.size(); ++k) result[slots[k]] = items[k];
    return result;
  }

  std::vector<Index> sent;
  std::vector<Index> received;
  std::vector<Index> slots;   ///< Where each index went in the outgoing buffer.
  std::vector<Index> wanted;  ///< Places in this rank's piece that the others named.
};

/// Calls `work(first, count)` equally often on every rank, until each has covered `total`.
template <class Work>
void in_batches(const Communicator& comm, std::size_t total, Work work) {
  const Index longest = comm.max(static_cast<Index>(total));
  const std::size_t batch_size = batch_size_for(comm);
  for (std::size_t start = 0; start < longest; start += batch_size) {
    const std::size_t first = std::min(start, total);
    work(first, std::min(batch_size, total - first));
  }
}

template <class T>
std::vector<T> fetch_values(const Communicator& comm, std::span<const T> piece,
                            std::span<const Index> indices) {
  std::vector<T> values(indices.size());
  if (comm.size() == 1) {
    std::ranges::transform(indices, values.begin(), [&](Index index) { return piece[index]; });
    return values;
  }
  const Partition partition = Partition::of_pieces(comm, std::ssize(piece));
  in_batches(comm, indices.size(), [&](std::size_t first, std::size_t count) {
    const Requests requests(comm, partition, indices.subspan(first, count));
    std::vector<T> answers(requests.wanted.size());
    std::ranges::transform(requests.wanted, answers.begin(), [&](Index at) { return piece[at]; });
    answers = comm.exchange(answers, requests.received, requests.sent);
    for (std::size_t k = 0; k < count; ++k) values[first + k] = answers[requests.slots[k]];
  });
  return values;
}

template <class Merge>
void deliver(const Communicator& comm, std::span<double> piece, std::span<const Index> indices,
             std::span<const double> values, Merge merge) {
  if (comm.size() == 1) {
    for (std::size_t k = 0; k < indices.size(); ++k) merge(piece[indices[k]], values[k]);
    return;
  }
  const Partition partition = Partition::of_pieces(comm, std::ssize(piece));
  in_batches(comm, indices.size(), [&](std::size_t first, std::size_t count) {
    const Requests requests(comm, partition, indices.subspan(first, count));
    const std::vector<double> terms = comm.exchange(requests.grouped(values.subspan(first, count)),
                                                    requests.sent, requests.received);
    for (std::size_t k = 0; k < terms.size(); ++k) merge(piece[requests.wanted[k]], terms[k]);
  });
}

}  // namespace

std::vector<double> fetch(const Communicator& comm, std::span<const double> piece,
                          std::span<const Index> indices) {
  return fetch_values(comm, piece, indices);
}

std::vector<Index> fetch(const Communicator& comm, std::span<const Index> piece,
                         std::span<const Index> indices) {
  return fetch_values(comm, piece, indices);
}

void accumulate(const Communicator& comm, std::span<double> piece, std::span<const Index> indices,
                std::span<const double> values) {
  deliver(comm, piece, indices, values, [](double& held, double value) { held += value; });
}

void raise_to(const Communicator& comm, std::span<double> piece, std::span<const Index> indices,
              std::span<const double> values) {
  deliver(comm, piece, indices, values,
          [](double& held, double value) { held = std::max(held, value); });
}

}  // namespace blocksdp
