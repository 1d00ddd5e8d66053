#pragma once

#include <mpi.h>

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// Throws Error unless `code` is MPI_SUCCESS.
void check_mpi(int code);

/// An MPI communicator, cheap to copy. Every call but the first four is collective.
class Communicator {
 public:
  /// Borrows `comm`.
  Communicator(MPI_Comm comm);  // NOLINT(google-explicit-constructor)

  [[nodiscard]] MPI_Comm handle() const { return comm_; }
  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool is_root() const { return rank_ == 0; }

  /// The ranks that name the same colour. The result owns its handle.
  [[nodiscard]] Communicator split(int colour) const;
  /// The ranks on this node. The result owns its handle.
  [[nodiscard]] Communicator split_by_node() const;

  void barrier() const;

  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] Index sum(Index value) const;
  [[nodiscard]] double max(double value) const;
  [[nodiscard]] Index max(Index value) const;
  [[nodiscard]] double min(double value) const { return -max(-value); }
  [[nodiscard]] Index min(Index value) const { return -max(-value); }
  [[nodiscard]] bool any(bool value) const { return max(Index{value}) != 0; }
  [[nodiscard]] bool all(bool value) const { return !any(!value); }
  /// The sum over the ranks below this one.
  [[nodiscard]] Index sum_before(Index value) const;

  void sum_each(std::span<double> values) const;
  void sum_each(std::span<float> values) const;
  void sum_each(std::span<Index> values) const;
  void max_each(std::span<double> values) const;
  void max_each(std::span<Index> values) const;

  template <class T>
  requires std::is_trivially_copyable_v<T>
  void broadcast(T& value, int root = 0) const { broadcast_bytes(&value, sizeof(T), root); }

  /// For a vector or a string, which is resized to fit.
  template <class Sequence>
  requires std::is_trivially_copyable_v<typename Sequence::value_type>
  void broadcast_sequence(Sequence& values, int root = 0) const {
    std::size_t count = values.size();
    broadcast(count, root);
    values.resize(count);
    broadcast_bytes(values.data(), count * sizeof(typename Sequence::value_type), root);
  }

  /// One value from each rank.
  template <class T>
  [[nodiscard]] std::vector<T> gather_all(const T& value) const {
    std::vector<T> all(size_);
    gather_bytes(&value, std::vector<Index>(size_, 1), all.data(), sizeof(T));
    return all;
  }

  /// Every rank's piece, joined in rank order.
  template <class T>
  [[nodiscard]] std::vector<T> concatenate(const std::vector<T>& piece) const {
    std::vector<T> all;
    concatenate(piece, all);
    return all;
  }
  template <class T>
  void concatenate(const std::vector<T>& piece, std::vector<T>& all) const {
    const std::vector<Index> counts = gather_all(static_cast<Index>(piece.size()));
    all.resize(total(counts));
    gather_bytes(piece.data(), counts, all.data(), sizeof(T));
  }

  /// From how much this rank sends to each rank, how much it receives from each.
  [[nodiscard]] std::vector<Index> exchange_counts(const std::vector<Index>& sent) const;

  /// Sends consecutive runs of `items` to ranks 0, 1, …, and returns the runs received.
  template <class T>
  [[nodiscard]] std::vector<T> exchange(const std::vector<T>& items, const std::vector<Index>& sent,
                                        const std::vector<Index>& received) const {
    std::vector<T> incoming;
    exchange(items, sent, received, incoming);
    return incoming;
  }
  /// The same into the front of `incoming`, which only grows.
  template <class T>
  void exchange(const std::vector<T>& items, const std::vector<Index>& sent,
                const std::vector<Index>& received, std::vector<T>& incoming) const {
    incoming.resize(std::max(std::ssize(incoming), total(received)));
    exchange_bytes(items.data(), sent, incoming.data(), received, sizeof(T));
  }

 private:
  static Communicator adopt(MPI_Comm comm);
  static Index total(const std::vector<Index>& counts);

  void broadcast_bytes(void* data, std::size_t bytes, int root) const;
  void gather_bytes(const void* piece, const std::vector<Index>& counts, void* all,
                    std::size_t item_size) const;
  void exchange_bytes(const void* outgoing, const std::vector<Index>& sent, void* incoming,
                      const std::vector<Index>& received, std::size_t item_size) const;

  MPI_Comm comm_;
  int rank_ = 0;
  int size_ = 1;
  std::shared_ptr<MPI_Comm> ownership_;
};

}  // namespace blocksdp
