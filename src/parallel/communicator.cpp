#include "parallel/communicator.hpp"

#include <algorithm>
#include <array>
#include <limits>
#include <numeric>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

constexpr Index largest_count = std::numeric_limits<int>::max();

/// An MPI datatype of so many opaque bytes, which lets counts be in items.
class ItemType {
 public:
  explicit ItemType(std::size_t bytes) {
    check_mpi(MPI_Type_contiguous(static_cast<int>(bytes), MPI_BYTE, &type_));
    check_mpi(MPI_Type_commit(&type_));
  }
  ItemType(const ItemType&) = delete;
  ItemType& operator=(const ItemType&) = delete;
  ~ItemType() { MPI_Type_free(&type_); }

  [[nodiscard]] MPI_Datatype handle() const { return type_; }

 private:
  MPI_Datatype type_ = MPI_DATATYPE_NULL;
};

struct Runs {
  std::vector<int> counts;
  std::vector<int> starts;
};

Runs runs_of(const std::vector<Index>& counts) {
  Runs runs;
  Index start = 0;
  for (const Index count : counts) {
    if (start + count > largest_count) {
      throw Error("a rank would exchange more than 2^31 items at once; use more ranks");
    }
    runs.counts.push_back(static_cast<int>(count));
    runs.starts.push_back(static_cast<int>(start));
    start += count;
  }
  return runs;
}

template <class T>
void reduce(const Communicator& comm, std::span<T> values, MPI_Datatype type, MPI_Op operation) {
  if (comm.size() == 1) return;
  while (!values.empty()) {
    const auto count = static_cast<int>(std::min(std::ssize(values), largest_count));
    check_mpi(MPI_Allreduce(MPI_IN_PLACE, values.data(), count, type, operation, comm.handle()));
    values = values.subspan(count);
  }
}

}  // namespace

void check_mpi(int code) {
  if (code == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  if (MPI_Error_string(code, text.data(), &length) != MPI_SUCCESS) length = 0;
  throw Error("MPI failed: " + std::string(text.data(), length));
}

Communicator::Communicator(MPI_Comm comm) : comm_(comm) {
  check_mpi(MPI_Comm_rank(comm, &rank_));
  check_mpi(MPI_Comm_size(comm, &size_));
}

Communicator Communicator::adopt(MPI_Comm comm) {
  Communicator owner(comm);
  owner.ownership_.reset(new MPI_Comm(comm), [](MPI_Comm* handle) {
    MPI_Comm_free(handle);
    delete handle;
  });
  return owner;
}

Communicator Communicator::split(int colour) const {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split(comm_, colour, rank_, &part));
  return adopt(part);
}

Communicator Communicator::split_by_node() const {
  MPI_Comm part = MPI_COMM_NULL;
  check_mpi(MPI_Comm_split_type(comm_, MPI_COMM_TYPE_SHARED, rank_, MPI_INFO_NULL, &part));
  return adopt(part);
}

void Communicator::barrier() const { check_mpi(MPI_Barrier(comm_)); }

double Communicator::sum(double value) const {
  sum_each({&value, 1});
  return value;
}

Index Communicator::sum(Index value) const {
  sum_each({&value, 1});
  return value;
}

double Communicator::max(double value) const {
  max_each({&value, 1});
  return value;
}

Index Communicator::max(Index value) const {
  max_each({&value, 1});
  return value;
}

Index Communicator::sum_before(Index value) const {
  Index through = 0;
  check_mpi(MPI_Scan(&value, &through, 1, MPI_INT64_T, MPI_SUM, comm_));
  return through - value;
}

void Communicator::sum_each(std::span<double> values) const {
  reduce(*this, values, MPI_DOUBLE, MPI_SUM);
}

void Communicator::sum_each(std::span<float> values) const {
  reduce(*this, values, MPI_FLOAT, MPI_SUM);
}

void Communicator::sum_each(std::span<Index> values) const {
  reduce(*this, values, MPI_INT64_T, MPI_SUM);
}

void Communicator::max_each(std::span<double> values) const {
  // MPI_MAX may treat NaN differently on different ranks, which would split their branches.
  for (double& value : values) {
    if (value != value) value = std::numeric_limits<double>::infinity();
  }
  reduce(*this, values, MPI_DOUBLE, MPI_MAX);
}

void Communicator::max_each(std::span<Index> values) const {
  reduce(*this, values, MPI_INT64_T, MPI_MAX);
}

std::vector<Index> Communicator::exchange_counts(const std::vector<Index>& sent) const {
  std::vector<Index> received(size_);
  // NOLINTNEXTLINE(mpi-type-mismatch): Index is int64_t.
  check_mpi(MPI_Alltoall(sent.data(), 1, MPI_INT64_T, received.data(), 1, MPI_INT64_T, comm_));
  return received;
}

Index Communicator::total(const std::vector<Index>& counts) {
  return std::accumulate(counts.begin(), counts.end(), Index{0});
}

void Communicator::broadcast_bytes(void* data, std::size_t bytes, int root) const {
  std::span rest(static_cast<char*>(data), bytes);
  while (!rest.empty()) {
    const auto count = static_cast<int>(std::min(std::ssize(rest), largest_count));
    check_mpi(MPI_Bcast(rest.data(), count, MPI_BYTE, root, comm_));
    rest = rest.subspan(count);
  }
}

void Communicator::gather_bytes(const void* piece, const std::vector<Index>& counts, void* all,
                                std::size_t item_size) const {
  const ItemType item(item_size);
  const Runs runs = runs_of(counts);
  check_mpi(MPI_Allgatherv(piece, runs.counts[rank_], item.handle(), all, runs.counts.data(),
                           runs.starts.data(), item.handle(), comm_));
}

void Communicator::exchange_bytes(const void* outgoing, const std::vector<Index>& sent,
                                  void* incoming, const std::vector<Index>& received,
                                  std::size_t item_size) const {
  const ItemType item(item_size);
  const Runs out = runs_of(sent);
  const Runs in = runs_of(received);
  check_mpi(MPI_Alltoallv(outgoing, out.counts.data(), out.starts.data(), item.handle(), incoming,
                          in.counts.data(), in.starts.data(), item.handle(), comm_));
}

}  // namespace blocksdp
