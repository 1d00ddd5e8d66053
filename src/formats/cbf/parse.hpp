#pragma once

#include <cstdint>
#include <vector>

#include "formats/coefficient.hpp"
#include "formats/model_cone.hpp"
#include "formats/text/reader.hpp"

// A CBF model: optimise <c,v> + offset over variables v in cones, with Gv + h in cones too.

namespace blocksdp {

/// The variables of a model, or its constraints.
struct CbfSide {
  std::vector<ModelCone> scalars;   ///< VAR or CON.
  std::vector<ModelCone> matrices;  ///< PSDVAR or PSDCON.
  bool lists_matrices_first = false;
};

struct CbfStructure {
  Sense sense = Sense::minimise;
  double offset = 0;
  CbfSide variables;
  CbfSide constraints;
};

/// What an entry refers to on one side.
enum class CbfSlot : std::uint8_t { none, scalar, matrix };

/// An entry of G; of c if it has no constraint; of h if it has no variable. Data may come before
/// the structure, so its indices are still to be checked.
struct CbfEntry {
  Index constraint = 0;
  Index variable = 0;
  double value = 0;
  Index line = 0;
  std::int32_t i = 0;  ///< With j, the place within a matrix.
  std::int32_t j = 0;
  CbfSlot constraint_slot = CbfSlot::none;
  CbfSlot variable_slot = CbfSlot::none;
};

/// Whether the text starts with a keyword of CBF. It stays unread.
bool starts_as_cbf(TextReader& text);

CbfStructure parse_cbf(TextReader& text, Batcher<CbfEntry>& out);

}  // namespace blocksdp
