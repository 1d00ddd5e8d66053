#pragma once

#include <string>

#include "blocksdp/files.hpp"
#include "formats/text/root_text.hpp"

// SDPA's problems and CSDP's solutions. Every call is collective.

namespace blocksdp {

Problem read_sdpa(RootText& text);
/// The problem must be tidy.
void write_sdpa(const Problem& problem, const std::string& path, const Warn& warn);

/// Throws InputError, naming what is in the way, unless the problem is of the kind that they hold.
void check_fits_sdpa(const Problem& problem, const std::string& path);

Solution read_csdp_solution(const Problem& problem, RootText& text);
void write_csdp_solution(const Problem& problem, const Solution& solution, const std::string& path);

}  // namespace blocksdp
