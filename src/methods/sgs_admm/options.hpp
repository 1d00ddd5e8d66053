#pragma once

#include <string>

#include "blocksdp/settings.hpp"
#include "blocksdp/sparse.hpp"

namespace blocksdp::sgs {

/// The settings under `sgs.`, which options.cpp describes.
struct Options {
  explicit Options(const Settings& settings);

  bool is_symmetric;
  double step;
  double alpha;
  double inexactness;
  double skip;
  std::string inequality_solver;
  Index eigenpairs;
};

}  // namespace blocksdp::sgs
