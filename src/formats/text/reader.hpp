#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/input_file.hpp"
#include "formats/text/line.hpp"

namespace blocksdp {

/// A text file, line by line. Gzip, byte-order marks, UTF-16 and the kinds of line end are all
/// dealt with here. For one rank: nothing is collective. Throws InputError.
class TextReader {
 public:
  explicit TextReader(InputFile file);
  explicit TextReader(const std::string& path) : TextReader(InputFile(path)) {}

  [[nodiscard]] const std::string& path() const { return file_.path(); }

  /// The next line, which is valid until the next call; nothing at the end.
  std::optional<TextLine> next_line(const Syntax& syntax);
  /// The same, passing over lines that are blank or hold only a comment.
  std::optional<TextLine> next_filled_line(const Syntax& syntax);
  /// The same, where the end of the file is an error.
  TextLine expect_line(const Syntax& syntax, std::string_view expected);

  /// Makes the line just returned the next one again.
  void put_back();
  /// Copies of the next `count` filled lines, or of all that are left. They stay unread.
  std::vector<std::string> look_ahead(const Syntax& syntax, std::size_t count);

  [[noreturn]] void refuse_end(std::string_view expected) const;

  /// Keeps a warning for the caller to pass on.
  void warn(std::string_view text);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  enum class Encoding { bytes, utf16_little, utf16_big };

  void detect_encoding();
  bool fill();
  void check_line_length(std::string_view unended) const;
  std::size_t read_narrowed(char* text, std::size_t count);

  InputFile file_;
  Encoding encoding_ = Encoding::bytes;
  char line_end_ = '\n';
  std::string buffer_;
  std::size_t filled_ = 0;
  std::size_t next_ = 0;      ///< Where the next line starts.
  std::size_t previous_ = 0;  ///< Where the line just returned starts.
  bool is_looking_ahead_ = false;
  Index line_number_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace blocksdp
