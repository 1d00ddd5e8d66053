#pragma once

#include "linalg/vector.hpp"
#include "methods/state_archive.hpp"
#include "parallel/point_layout.hpp"

namespace blocksdp {

/// Saves or loads a vector in the internal order, through the packed order that all rank counts
/// share.
inline void archive_point(StateArchive& archive, std::string_view name, const PointLayout& layout,
                          Vector& point) {
  Vector piece = layout.to_packed(point);
  archive.array(name, piece);
  if (archive.is_loading()) point = layout.to_internal(piece);
}

}  // namespace blocksdp
