#include "formats/mat/archive.hpp"

#include <fmt/format.h>
#include <matio.h>

#define ZLIB_CONST
#include <zlib.h>

#include <algorithm>
#include <cstdlib>
#include <optional>

#include "formats/atomic_file.hpp"
#include "parallel/node_memory.hpp"

namespace blocksdp {
namespace {

constexpr std::size_t mat_header_bytes = 128;

/// matio reports a failure by a line to its log, and may still return a value.
std::string& matio_complaint() {
  thread_local std::string complaint;
  return complaint;
}

void note_complaint(int level, char* message) {
  if (level <= MATIO_LOG_LEVEL_CRITICAL && matio_complaint().empty()) matio_complaint() = message;
}

std::string read_all(InputFile& file) {
  std::string bytes;
  std::size_t length = 0;
  while (length == bytes.size()) {
    bytes.resize(2 * length + (1 << 16));
    length += file.read(&bytes[length], bytes.size() - length);
  }
  bytes.resize(length);
  return bytes;
}

/// Nothing if the stream is damaged. Stops counting soon after `limit`.
std::optional<double> inflated_bytes(std::string_view packed, double limit) {
  z_stream stream{.next_in = reinterpret_cast<const Bytef*>(packed.data()),
                  .avail_in = static_cast<uInt>(packed.size())};
  std::vector<Bytef> scratch(1 << 16);
  int status = inflateInit(&stream);
  while (status == Z_OK && static_cast<double>(stream.total_out) <= limit) {
    stream.next_out = scratch.data();
    stream.avail_out = static_cast<uInt>(scratch.size());
    status = inflate(&stream, Z_NO_FLUSH);
  }
  inflateEnd(&stream);
  if (status != Z_OK && status != Z_STREAM_END) return std::nullopt;
  return static_cast<double>(stream.total_out);
}

/// matio takes a file that is cut short, or that fails its checksums, for a sound one.
void check_version_5(std::string_view bytes, const std::string& path) {
  const bool is_little_endian = bytes[126] == 'I';
  const auto word_at = [&](std::size_t start) {
    std::size_t word = 0;
    for (std::size_t k = 0; k < 4; ++k) {
      word = word << 8 | static_cast<unsigned char>(bytes[start + (is_little_endian ? 3 - k : k)]);
    }
    return word;
  };
  // The format counts a variable's bytes in 32 bits.
  const double room =
      std::min({0x1p32, available_bytes(), cgroup_limit_bytes(), process_limit_bytes()});
  for (std::size_t at = mat_header_bytes; at + 8 <= bytes.size(); at += 8 + word_at(at + 4)) {
    const std::string_view body = bytes.substr(at + 8, word_at(at + 4));
    if (body.size() < word_at(at + 4)) refuse_file(path, "the MAT file is truncated");
    if (word_at(at) != MAT_T_COMPRESSED) continue;
    const std::optional<double> inflated = inflated_bytes(body, room);
    if (inflated && *inflated <= room) continue;
    refuse_file(path, fmt::format("the compressed variable at byte {} {}", at,
                                  inflated ? fmt::format("expands past the {:.2g} GB that it may",
                                                         room / 1e9)
                                           : "is damaged"));
  }
}

/// The dense elements that loading a variable would allocate, from its description.
double declared_elements(matvar_t* value) {
  if (value == nullptr || value->dims == nullptr || value->class_type == MAT_C_SPARSE) return 0;
  double count = 1;
  for (int axis = 0; axis < value->rank; ++axis) count *= static_cast<double>(value->dims[axis]);
  const bool has_parts = value->class_type == MAT_C_CELL || value->class_type == MAT_C_STRUCT;
  if (!has_parts || value->data == nullptr) return count;
  auto* const* parts = static_cast<matvar_t**>(value->data);
  for (std::size_t k = 0; k < value->nbytes / sizeof(void*); ++k)
    count += declared_elements(parts[k]);
  return count;
}

}  // namespace

MatArchive::MatArchive(InputFile file) : path_(file.path()), file_(nullptr, Mat_Close) {
  Mat_LogInitFunc("blocksdp", note_complaint);
  open(file);
  matio_complaint().clear();
  while (const Value next{Mat_VarReadNextInfo(file_.get()), Mat_VarFree}) {
    if (next->name == nullptr) continue;
    names_.emplace_back(next->name);
    if (next->class_type == MAT_C_STRUCT) struct_names_.emplace_back(next->name);
  }
  is_partly_unreadable_ = !matio_complaint().empty();
}

void MatArchive::open(InputFile& file) {
  const std::string bytes = read_all(file);
  bytes_ = static_cast<double>(bytes.size());
  const bool is_version_5 = std::max(bytes[124], bytes[125]) == 1;
  if (is_version_5) check_version_5(bytes, path_);

  // matio wants a path. The copy is never committed, and an open file outlives its name.
  std::optional<AtomicFile> copy;
  if (!file.is_plain_file()) {
    const char* folder = std::getenv("TMPDIR");
    copy.emplace(
        fmt::format("{}/unpacked.mat", folder != nullptr && *folder != 0 ? folder : "/tmp"));
    copy->write(bytes);
  }
  file_.reset(Mat_Open((copy ? copy->temporary_path() : path_).c_str(), MAT_ACC_RDONLY));
  if (file_ == nullptr) refuse_file(path_, "the MAT file is damaged or truncated");
}

MatVariable MatArchive::read(const std::string& name) {
  const MatVariable unread(nullptr, name, path_);
  const Value description(Mat_VarReadInfo(file_.get(), name.c_str()), Mat_VarFree);
  // Deflate packs at most 1032 to 1.
  if (declared_elements(description.get()) > 0x1p22 + 2000 * bytes_) {
    unread.refuse("declares a size that is too large for its file");
  }
  matio_complaint().clear();
  Value value(Mat_VarRead(file_.get(), name.c_str()), Mat_VarFree);
  if (value == nullptr || !matio_complaint().empty()) {
    unread.refuse(matio_complaint().empty() ? "cannot be read"
                                            : "cannot be read; matio says: " + matio_complaint());
  }
  return {loaded_.emplace_back(std::move(value)).get(), name, path_};
}

}  // namespace blocksdp
