#include "formats/text/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

namespace blocksdp {
namespace {

constexpr std::size_t fill_bytes = 1 << 16;
constexpr std::size_t longest_field = 100'000;
/// The objective of an SDPA file is one line, of up to 25 bytes for each constraint.
constexpr std::size_t longest_line = 1'000'000'000;

void refuse_other_packers(const InputFile& file) {
  constexpr std::array<std::pair<std::string_view, std::string_view>, 5> signatures{
      {{"\xfd\x37zXZ", "xz"},
       {"BZh", "bzip2"},
       {"\x28\xb5\x2f\xfd", "zstd"},
       {"PK\x03\x04", "zip"},
       {"\x1f\x8b", "gzip twice"}}};
  for (const auto& [signature, packer] : signatures) {
    if (file.head().starts_with(signature)) {
      refuse_file(file.path(), fmt::format("it is packed with {}; unpack it first", packer));
    }
  }
}

}  // namespace

TextReader::TextReader(InputFile file) : file_(std::move(file)) {
  refuse_other_packers(file_);
  detect_encoding();
  fill();
  const std::string_view start(buffer_.data(), filled_);
  if (start.find('\0') != std::string_view::npos) {
    refuse_file(path(), "expected text, but found binary data");
  }
  if (start.starts_with("\xef\xbb\xbf")) next_ = 3;
  // A CR at the very end may yet be followed by its LF.
  if (start.find('\n') == std::string_view::npos && start.find('\r') < start.size() - 1) {
    line_end_ = '\r';
  }
}

/// Without a byte-order mark, UTF-16 shows by the zero byte in its first letter.
void TextReader::detect_encoding() {
  const std::string_view head = file_.head();
  if (head.size() < 2) return;
  const bool marked_little = head.starts_with("\xff\xfe");
  const bool marked_big = head.starts_with("\xfe\xff");
  if (marked_little || (head[0] != 0 && head[1] == 0)) encoding_ = Encoding::utf16_little;
  if (marked_big || (head[0] == 0 && head[1] != 0)) encoding_ = Encoding::utf16_big;
  std::array<char, 2> mark{};
  if (marked_little || marked_big) file_.read(mark.data(), mark.size());
}

/// As UTF-8, so that names stay distinct. Writes at most `count` bytes.
std::size_t TextReader::read_narrowed(char* text, std::size_t count) {
  std::string units(2 * (count / 3), '\0');
  const std::size_t length = file_.read(units.data(), units.size());
  if (length % 2 != 0) refuse_file(path(), "it starts as UTF-16 text, but ends inside a letter");
  const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
  const auto byte = [&](std::size_t k) { return unsigned{static_cast<unsigned char>(units[k])}; };
  std::size_t written = 0;
  const auto put = [&](unsigned bits) { text[written++] = static_cast<char>(bits); };
  for (std::size_t k = 0; k < length; k += 2) {
    const unsigned code = byte(k + high) << 8 | byte(k + 1 - high);
    if (code >= 0x800) put(0xe0 | code >> 12);
    if (code >= 0x80) put((code >= 0x800 ? 0x80 : 0xc0) | (code >> 6 & 0x3f));
    put(code < 0x80 ? code : 0x80 | (code & 0x3f));
  }
  return written;
}

bool TextReader::fill() {
  if (!is_looking_ahead_ && next_ > 0) {
    std::copy(buffer_.data() + next_, buffer_.data() + filled_, buffer_.data());
    filled_ -= std::exchange(next_, 0);
  }
  if (buffer_.size() < filled_ + fill_bytes) buffer_.resize(filled_ + fill_bytes);
  char* free = buffer_.data() + filled_;
  const std::size_t added =
      encoding_ == Encoding::bytes ? file_.read(free, fill_bytes) : read_narrowed(free, fill_bytes);
  filled_ += added;
  return added > 0;
}

void TextReader::check_line_length(std::string_view unended) const {
  const auto refuse = [&](std::string_view what, std::size_t limit) {
    refuse_line(path(), line_number_ + 1,
                fmt::format("{} is longer than the limit of {} bytes", what, limit));
  };
  // While the reader looks ahead, the lines before this one stay in the buffer too.
  if (filled_ > longest_line) refuse("the line", longest_line);
  if (unended.size() <= longest_field) return;
  const std::string_view end = unended.substr(unended.size() - longest_field);
  if (end.find_first_of(" \t,;|") == std::string_view::npos) refuse("a field", longest_field);
}

std::optional<TextLine> TextReader::next_line(const Syntax& syntax) {
  const auto unread = [&] { return std::string_view(buffer_.data() + next_, filled_ - next_); };
  std::size_t length = unread().find(line_end_);
  while (length == std::string_view::npos) {
    check_line_length(unread());
    const std::size_t searched = unread().size();
    if (!fill() && searched == 0) return std::nullopt;
    length = unread().size() > searched ? unread().find(line_end_, searched) : searched;
  }
  const std::string_view text = unread().substr(0, length);
  previous_ = std::exchange(next_, std::min(next_ + length + 1, filled_));
  return TextLine(text, syntax, path(), ++line_number_);
}

std::optional<TextLine> TextReader::next_filled_line(const Syntax& syntax) {
  std::optional<TextLine> line = next_line(syntax);
  while (line && line->at_end()) line = next_line(syntax);
  return line;
}

TextLine TextReader::expect_line(const Syntax& syntax, std::string_view expected) {
  const std::optional<TextLine> line = next_filled_line(syntax);
  if (!line) refuse_end(expected);
  return *line;
}

void TextReader::put_back() {
  next_ = previous_;
  --line_number_;
}

std::vector<std::string> TextReader::look_ahead(const Syntax& syntax, std::size_t count) {
  const std::pair place{next_, line_number_};
  is_looking_ahead_ = true;
  std::vector<std::string> lines;
  while (lines.size() < count) {
    const std::optional<TextLine> line = next_filled_line(syntax);
    if (!line) break;
    lines.emplace_back(line->text());
  }
  is_looking_ahead_ = false;
  next_ = place.first;
  line_number_ = place.second;
  return lines;
}

void TextReader::refuse_end(std::string_view expected) const {
  if (line_number_ == 0) refuse_file(path(), "the file is empty");
  refuse_line(path(), line_number_, fmt::format("expected {}, but the file ends", expected));
}

void TextReader::warn(std::string_view text) {
  std::string warning = fmt::format("{}: {}", path(), text);
  if (std::ranges::find(warnings_, warning) == warnings_.end()) {
    warnings_.push_back(std::move(warning));
  }
}

}  // namespace blocksdp
