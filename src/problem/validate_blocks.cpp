#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "parallel/packing.hpp"
#include "problem/validate.hpp"

// Apart from the rest of validation, so that the parsers link without MPI.

namespace blocksdp {

void validate(const std::vector<Block>& blocks) {
  constexpr Index largest_order = (Index{1} << 31) - 1;
  constexpr Index longest_point = Index{1} << 61;
  Index length = 0;
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const Block& block = blocks[k];
    if (block.size < 0) {
      throw InputError(fmt::format("block {} has the negative size {}", k, block.size));
    }
    if ((block.kind == BlockKind::psd && block.size > largest_order) ||
        packed_length(block) > longest_point - length) {
      throw InputError(fmt::format(
          "block {} of size {} is too large: a point would have over 2^61 entries", k, block.size));
    }
    length += packed_length(block);
  }
  if (length == 0) throw InputError("the problem has no variables");
}

}  // namespace blocksdp
