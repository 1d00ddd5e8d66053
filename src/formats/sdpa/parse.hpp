#pragma once

#include <vector>

#include "blocksdp/problem.hpp"
#include "formats/coefficient.hpp"
#include "formats/text/reader.hpp"
#include "parallel/packing.hpp"

namespace blocksdp {

struct SdpaHeader {
  Index rows = 0;
  std::vector<Block> blocks;
};

/// Sparse or dense SDPA: F0 becomes the objective, and Fi row i − 1.
SdpaHeader parse_sdpa(TextReader& text, Batcher<Coefficient>& out);

/// A CSDP solution: its y becomes the right side, and Z followed by X the objective.
void parse_csdp_solution(TextReader& text, Index rows, const Packing& packing,
                         Batcher<Coefficient>& out);

}  // namespace blocksdp
