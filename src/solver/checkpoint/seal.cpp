#include "solver/checkpoint/seal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <optional>

#include "blocksdp/error.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"

namespace blocksdp {
namespace {

constexpr Index seal_chunk_bytes = 1 << 20;

class Descriptor {
 public:
  Descriptor(const std::string& path, int flags) : number_(open(path.c_str(), flags | O_CLOEXEC)) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  /// Negative if the file did not open.
  [[nodiscard]] Index size() const { return lseek(number_, 0, SEEK_END); }

  /// Fills all of `bytes`, or returns false.
  bool read_at(Index offset, std::string& bytes) const {
    return pread(number_, bytes.data(), bytes.size(), offset) == std::ssize(bytes);
  }

  [[nodiscard]] bool append_durably(std::string_view bytes) const {
    while (!bytes.empty()) {
      const ssize_t written = write(number_, bytes.data(), bytes.size());
      if (written <= 0) return false;
      bytes.remove_prefix(written);
    }
    return fsync(number_) == 0;
  }

 private:
  int number_;
};

std::string seal_line(uLong checksum) { return fmt::format("\nblocksdp crc32 {:08x}\n", checksum); }

/// The seal of the first `size` bytes, of which each rank reads a part; nothing if any cannot.
std::optional<std::string> seal_for(const Communicator& comm, const Descriptor& file, Index size) {
  const Partition parts = Partition::even(comm, size);
  uLong own = 0;
  bool is_read = true;
  std::string chunk;
  for (Index at = parts.begin(); is_read && at < parts.end(); at += seal_chunk_bytes) {
    chunk.resize(std::min(seal_chunk_bytes, parts.end() - at));
    is_read = file.read_at(at, chunk);
    own = crc32_z(own, reinterpret_cast<const Bytef*>(chunk.data()), chunk.size());
  }
  if (!comm.all(is_read)) return std::nullopt;

  const std::vector<uLong> checksums = comm.gather_all(own);
  uLong whole = 0;
  for (int rank = 0; rank < comm.size(); ++rank) {
    whole = crc32_combine(whole, checksums[rank], parts.end(rank) - parts.begin(rank));
  }
  return seal_line(whole);
}

}  // namespace

void seal(const Communicator& comm, const std::string& path) {
  const Descriptor file(path, O_RDONLY);
  const Index size = comm.max(file.size());
  const std::optional<std::string> line = size < 0 ? std::nullopt : seal_for(comm, file, size);
  if (!line) throw Error(fmt::format("{}: not every rank can read back what was written", path));
  on_root(comm, [&] {
    if (Descriptor(path, O_WRONLY | O_APPEND).append_durably(*line)) return;
    throw Error(fmt::format("cannot write {}: {}", path, std::strerror(errno)));
  });
}

bool has_unbroken_seal(const Communicator& comm, const std::string& path) {
  const Descriptor file(path, O_RDONLY);
  std::string stored = seal_line(0);
  const Index size = comm.min(file.size()) - std::ssize(stored);
  return comm.all(size >= 0 && file.read_at(size, stored)) &&
         comm.all(seal_for(comm, file, size) == stored);
}

}  // namespace blocksdp
