#pragma once

#include <string>
#include <string_view>

#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// An output that takes the place of any earlier file only once it is complete; until then it is
/// a temporary beside it, which the destructor removes. A symbolic link is written through, and a
/// device, a pipe or /dev/stdout is written directly. For one rank: no call is collective.
class AtomicFile {
 public:
  /// Throws InputError if the path cannot be written. Later calls throw Error.
  explicit AtomicFile(std::string path);
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  /// Throws as the constructor would, and leaves no trace.
  static void probe(const std::string& path);
  /// Whether the path names a device, a pipe or an open descriptor, which cannot be replaced.
  static bool is_stream(const std::string& path);
  /// Throws InputError for a stream, on behalf of a format that must seek.
  static void expect_regular(const std::string& path);

  /// The message for a write that failed once it had begun.
  static std::string failure(const std::string& path, std::string_view cause);

  /// For a library that opens the file itself. Empty for a stream.
  [[nodiscard]] const std::string& temporary_path() const { return temporary_; }

  void write(std::string_view bytes) const;
  /// Claims disk space for the first `bytes` of the file, where the file system can.
  void reserve(Index bytes) const;
  /// Gives back what lies past the first `bytes`, if it can.
  void shrink(Index bytes) const noexcept;
  /// Flushes to the disk, and renames.
  void commit();

 private:
  void open_temporary();
  [[noreturn]] void fail() const;

  std::string path_;
  std::string target_;
  std::string temporary_;
  int descriptor_ = -1;
};

}  // namespace blocksdp
