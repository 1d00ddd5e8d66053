#pragma once

#include <optional>

#include "formats/coefficient.hpp"
#include "formats/text/reader.hpp"
#include "parallel/packing.hpp"

// The parts that SDPA's problems and CSDP's solutions have in common.

namespace blocksdp {

inline constexpr Syntax sdpa_syntax(",(){}", "\"*=#%");

/// The next line that holds numbers. Warns of the marks that SCIP-SDP hides in comments.
std::optional<TextLine> next_sdpa_line(TextReader& text);

/// Lets words follow a header's numbers, but no further number.
void expect_only_label(const TextLine& line, std::string_view after);

/// Reads `count` numbers, over any number of lines, as Coefficient::right_side.
void parse_sdpa_vector(TextReader& text, Index count, std::string_view what,
                       Batcher<Coefficient>& out);

/// Reads `block i j value`, which must end the line. The row is left to the caller.
Coefficient parse_sdpa_entry(TextLine& line, const Packing& packing);

}  // namespace blocksdp
