#pragma once

#include <fmt/format.h>

#include <iterator>
#include <string>

#include "formats/text/writer.hpp"

namespace blocksdp {

template <class... Arguments>
void append_text(std::string& text, fmt::format_string<Arguments...> format,
                 Arguments&&... values) {
  fmt::format_to(std::back_inserter(text), format, std::forward<Arguments>(values)...);
}

/// Collective: writes what `append(row, position, value, text)` makes of each entry of a matrix.
template <class Append>
void write_entries(TextWriter& file, const SparseRows& piece, Index first_row, Append append) {
  Index row = 0;
  file.write_pieces(piece.nonzeros(), [&](Index k, std::string& text) {
    while (piece.starts[row + 1] <= k) ++row;
    append(first_row + row, piece.positions[k], piece.values[k], text);
  });
}

}  // namespace blocksdp
