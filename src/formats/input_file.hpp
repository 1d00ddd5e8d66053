#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <string_view>

#include "blocksdp/sparse.hpp"

struct gzFile_s;

namespace blocksdp {

/// The bytes of a file or a pipe, unpacked if they are gzipped. Throws InputError.
class InputFile {
 public:
  enum class Content { text, hdf5, matlab };

  explicit InputFile(std::string path);

  [[nodiscard]] const std::string& path() const { return path_; }
  /// The first bytes, whatever has been read since.
  [[nodiscard]] std::string_view head() const { return head_; }
  [[nodiscard]] Content content() const;
  /// Whether a library can open the path again and find the same bytes.
  [[nodiscard]] bool is_plain_file() const;

  /// Returns fewer than `count` bytes only at the end.
  std::size_t read(char* bytes, std::size_t count);

 private:
  std::size_t read_more(char* bytes, std::size_t count);
  void check_expansion() const;

  std::string path_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
  std::string head_;
  std::size_t head_used_ = 0;
};

/// Throws InputError: "PATH: cause".
[[noreturn]] void refuse_file(std::string_view path, std::string_view cause);
/// Throws InputError: "PATH, line N: cause".
[[noreturn]] void refuse_line(std::string_view path, Index line, std::string_view cause);

/// Some of a user's text, quoted, and safe to print.
std::string excerpt(std::string_view text);

/// Refuses a size that is far beyond what the file's `entries` could use, before it is allocated.
void check_plausible(std::string_view path, Index declared, std::string_view what, Index entries,
                     std::string_view hint = "");

}  // namespace blocksdp
