#pragma once

#include "parallel/placement.hpp"
#include "problem/setting.hpp"

namespace blocksdp {

inline const IntegerSetting distributed_order(
    "distribute.order", 800, Range::at_least(1),
    "PSD blocks of this order or more may be spread over ranks: 16 at this order or 800, whichever "
    "is less, and 4 times as "
    "many at twice the order.");
inline const IntegerSetting distributed_tile(
    "distribute.tile", 48, Range::closed(2, 1024),
    "Tile size of a distributed PSD block. A large grid takes smaller tiles, down to 16.");

inline LayoutOptions layout_options(const Settings& settings) {
  return {distributed_order(settings), distributed_tile(settings)};
}

}  // namespace blocksdp
