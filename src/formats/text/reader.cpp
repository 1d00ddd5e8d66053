#include "formats/text/reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

namespace blocksdp {
namespace {

constexpr std::size_t fill_bytes = 1 << 16;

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

/// Only ASCII means anything in these formats, so any other letter becomes one foreign byte.
std::size_t TextReader::read_narrowed(char* text, std::size_t count) {
  std::string units(2 * count, '\0');
  const std::size_t length = file_.read(units.data(), units.size());
  if (length % 2 != 0) refuse_file(path(), "it starts as UTF-16 text, but ends inside a letter");
  const std::size_t high = encoding_ == Encoding::utf16_little ? 1 : 0;
  for (std::size_t k = 0; k < length; k += 2) {
    text[k / 2] = units[k + high] == 0 ? units[k + 1 - high] : '\xbf';
  }
  return length / 2;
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

std::optional<Line> TextReader::next_line(const Syntax& syntax) {
  const auto unread = [&] { return std::string_view(buffer_.data() + next_, filled_ - next_); };
  std::size_t length = unread().find(line_end_);
  while (length == std::string_view::npos) {
    const std::size_t searched = unread().size();
    if (!fill() && searched == 0) return std::nullopt;
    length = unread().size() > searched ? unread().find(line_end_, searched) : searched;
  }
  const std::string_view text = unread().substr(0, length);
  previous_ = std::exchange(next_, std::min(next_ + length + 1, filled_));
  return Line(text, syntax, path(), ++line_number_);
}

std::optional<Line> TextReader::next_filled_line(const Syntax& syntax) {
  std::optional<Line> line = next_line(syntax);
  while (line && line->at_end()) line = next_line(syntax);
  return line;
}

Line TextReader::expect_line(const Syntax& syntax, std::string_view expected) {
  const std::optional<Line> line = next_filled_line(syntax);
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
    const std::optional<Line> line = next_filled_line(syntax);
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
