#include "formats/atomic_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <utility>

#include "blocksdp/error.hpp"

namespace blocksdp {
namespace {

constexpr int most_links = 40;

/// With its final slash.
std::string folder_of(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash == std::string::npos ? "./" : path.substr(0, slash + 1);
}

/// N if the path is this process's /proc/self/fd/N under any name, or else −1.
int descriptor_named(const std::string& path) {
  std::array<char, PATH_MAX> folder{};
  if (realpath(folder_of(path).c_str(), folder.data()) == nullptr) return -1;
  if (folder.data() != fmt::format("/proc/{}/fd", getpid())) return -1;
  const std::string name = path.substr(path.rfind('/') + 1);
  char* end = nullptr;
  const long number = std::strtol(name.c_str(), &end, 10);
  return name.empty() || *end != '\0' ? -1 : static_cast<int>(number);
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
std::string follow_links(std::string path) {
  std::array<char, PATH_MAX> buffer{};
  for (int links = 0; links < most_links && descriptor_named(path) < 0; ++links) {
    const ssize_t length = readlink(path.c_str(), buffer.data(), buffer.size());
    if (length <= 0) break;
    const std::string next(buffer.data(), length);
    path = next.starts_with('/') ? next : folder_of(path) + next;
  }
  return path;
}

std::string write_failure(const std::string& path, int code) {
  return fmt::format("cannot write '{}': {}", path, std::strerror(code));
}

}  // namespace

bool AtomicFile::is_stream(const std::string& path) {
  if (descriptor_named(follow_links(path)) >= 0) return true;
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

void AtomicFile::expect_regular(const std::string& path) {
  if (!is_stream(path)) return;
  throw InputError(fmt::format("cannot write '{}': its format needs a regular file", path));
}

void AtomicFile::probe(const std::string& path) {
  if (!is_stream(path)) {
    const AtomicFile trial(path);
  } else if (descriptor_named(follow_links(path)) >= 0 ? access(path.c_str(), F_OK) != 0
                                                       : access(path.c_str(), W_OK) != 0) {
    // Opening a pipe would wait for its reader, and closing it would send that reader away.
    throw InputError(write_failure(path, errno));
  }
}

AtomicFile::AtomicFile(std::string path) : path_(std::move(path)), target_(follow_links(path_)) {
  if (const int inherited = descriptor_named(target_); inherited >= 0) {
    // A copy shares its offset, so a redirected log keeps its earlier and later lines.
    descriptor_ = fcntl(inherited, F_DUPFD_CLOEXEC, 0);
  } else if (is_stream(target_)) {
    descriptor_ = open(target_.c_str(), O_WRONLY | O_CLOEXEC);
  } else {
    open_temporary();
  }
  if (descriptor_ < 0) throw InputError(write_failure(path_, errno));
}

void AtomicFile::open_temporary() {
  struct stat earlier {};
  const bool exists = stat(target_.c_str(), &earlier) == 0;
  if (!exists && (errno != ENOENT || target_.empty())) return;
  if (exists && S_ISDIR(earlier.st_mode)) throw InputError(write_failure(path_, EISDIR));
  if (exists && access(target_.c_str(), W_OK) != 0) return;

  int attempt = 0;
  do {
    temporary_ = fmt::format("{}.blocksdp-{}-{}.tmp", folder_of(target_), getpid(), attempt++);
    descriptor_ = open(temporary_.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  } while (descriptor_ < 0 && errno == EEXIST);
  // Some file systems have no permissions to keep.
  if (descriptor_ >= 0 && exists) {
    static_cast<void>(fchmod(descriptor_, (earlier.st_mode & 0777) | S_IRUSR | S_IWUSR));
  }
}

AtomicFile::~AtomicFile() {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

std::string AtomicFile::failure(const std::string& path, std::string_view cause) {
  return fmt::format("cannot write '{}': {}{}", path, cause,
                     is_stream(path) ? "" : "; any earlier file is untouched");
}

void AtomicFile::fail() const { throw Error(failure(path_, std::strerror(errno))); }

void AtomicFile::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void AtomicFile::reserve(Index bytes) const {
  while (fallocate(descriptor_, 0, 0, bytes) != 0) {
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) fail();
    if (errno != EINTR) return;
  }
}

void AtomicFile::shrink(Index bytes) const noexcept {
  if (lseek(descriptor_, 0, SEEK_END) <= bytes) return;
  [[maybe_unused]] const int outcome = ftruncate(descriptor_, bytes);
}

void AtomicFile::commit() {
  const bool replaces = !temporary_.empty();
  if (replaces && fsync(descriptor_) != 0 && errno != EINVAL) fail();
  if (close(std::exchange(descriptor_, -1)) != 0) fail();
  if (!replaces) return;
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) fail();
  temporary_.clear();

  // The new name should survive a power cut too, but the file is in place either way.
  const int folder = open(folder_of(target_).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  static_cast<void>(fsync(folder));
  close(folder);
}

}  // namespace blocksdp
