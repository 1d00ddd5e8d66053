#include "formats/input_file.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

constexpr std::size_t head_bytes = 1 << 14;
constexpr std::size_t longest_gzread = 1 << 24;

/// Real problems pack by 5 to 30, and endless repetition by 300 to 1000.
constexpr Index always_unpacked_bytes = 128'000'000;
constexpr Index best_packing = 100;

[[noreturn]] void refuse_unreadable(const std::string& path) {
  throw InputError(fmt::format("cannot read '{}': {}", path, std::strerror(errno)));
}

}  // namespace

InputFile::InputFile(std::string path)
    : path_(std::move(path)), file_(gzopen(path_.c_str(), "rbe"), gzclose), head_(head_bytes, 0) {
  if (file_ == nullptr) refuse_unreadable(path_);
  head_.resize(read_more(head_.data(), head_.size()));
}

InputFile::Content InputFile::content() const {
  // Bytes 126 and 127 give a MAT file's byte order; version 7.3 goes on as HDF5.
  if (head_.size() >= 128 && (head_[124] == 0 || head_[125] == 0) &&
      (head().substr(126, 2) == "IM" || head().substr(126, 2) == "MI")) {
    return Content::matlab;
  }
  for (std::size_t at = 0; at < head_.size(); at = std::max<std::size_t>(512, 2 * at)) {
    if (head().substr(at).starts_with("\x89HDF\r\n\x1a\n")) return Content::hdf5;
  }
  return Content::text;
}

bool InputFile::is_plain_file() const {
  struct stat status {};
  return gzdirect(file_.get()) != 0 && stat(path_.c_str(), &status) == 0 && S_ISREG(status.st_mode);
}

std::size_t InputFile::read(char* bytes, std::size_t count) {
  const std::size_t from_head = head_.copy(bytes, count, head_used_);
  head_used_ += from_head;
  return from_head + read_more(bytes + from_head, count - from_head);
}

std::size_t InputFile::read_more(char* bytes, std::size_t count) {
  std::size_t total = 0;
  while (total < count) {
    const auto wanted = static_cast<unsigned>(std::min(count - total, longest_gzread));
    const int length = gzread(file_.get(), bytes + total, wanted);
    int status = Z_OK;
    gzerror(file_.get(), &status);
    if (status == Z_ERRNO) refuse_unreadable(path_);
    if (status == Z_BUF_ERROR) refuse_file(path_, "the gzip stream is truncated");
    if (status != Z_OK) refuse_file(path_, "the gzip stream is damaged");
    if (length <= 0) break;
    total += length;
    if (gzdirect(file_.get()) == 0) check_expansion();
  }
  return total;
}

void InputFile::check_expansion() const {
  // A pipe has no offset to tell, and what comes through it is the sender's to limit.
  const Index packed = gzoffset(file_.get());
  if (packed < 0 || gztell(file_.get()) <= always_unpacked_bytes + best_packing * packed) return;
  refuse_file(path_,
              fmt::format("it expands past the limit of {} MB plus {} times its packed size; "
                          "if it is sound, unpack it first",
                          always_unpacked_bytes / 1'000'000, best_packing));
}

void refuse_file(std::string_view path, std::string_view cause) {
  throw InputError(fmt::format("{}: {}", path, cause));
}

void refuse_line(std::string_view path, Index line, std::string_view cause) {
  throw InputError(fmt::format("{}, line {}: {}", path, line, cause));
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::string shown = "'";
  for (const unsigned char byte : text.substr(0, longest)) {
    shown +=
        byte >= ' ' && byte <= '~' ? fmt::format("{:c}", byte) : fmt::format("\\x{:02x}", byte);
  }
  return shown + (text.size() > longest ? "...'" : "'");
}

void check_plausible(std::string_view path, Index declared, std::string_view what, Index entries,
                     std::string_view hint) {
  constexpr Index always_allowed = 1 << 22;
  constexpr Index allowed_per_entry = 64;
  if (declared <= always_allowed + allowed_per_entry * entries) return;
  refuse_file(path,
              fmt::format("it declares {} {}, which is too large for the {} entries it holds{}",
                          declared, what, entries, hint));
}

}  // namespace blocksdp
