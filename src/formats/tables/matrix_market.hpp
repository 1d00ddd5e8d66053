#pragma once

#include <functional>

#include "formats/coefficient.hpp"
#include "formats/text/reader.hpp"

namespace blocksdp {

struct TableSize {
  Index rows = 0;
  Index columns = 0;
};

/// Whether the text starts with the banner of the Matrix Market format. It stays unread.
bool starts_as_matrix_market(TextReader& text);

/// Passes on each cell that has a value, and the mirror image of one in a symmetric matrix.
TableSize parse_matrix_market(TextReader& text, const std::function<void(Coefficient)>& add);

}  // namespace blocksdp
