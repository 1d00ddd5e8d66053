#pragma once

#include "blocksdp/settings.hpp"
#include "blocksdp/sparse.hpp"

namespace blocksdp {

/// The settings `cg_isbd.*`, read once.
struct CgIsbdOptions {
  /// Throws InputError unless σ_w < σ.
  explicit CgIsbdOptions(const Settings& settings);

  double sigma;
  double sigma_w;
  double theta;
  bool is_theta_automatic;
  bool adaptive_step;
  double max_step_ratio;
  bool paper_scaling;
  bool initial_scaling;
  bool dynamic_scaling;
  bool paper_cg_test;
  bool zero_start;
  Index max_cg_steps;
};

/// Whether the settings leave room for Anderson acceleration. Any of the paper's rules or ablations
/// asks for the paper's own iteration.
bool is_accelerated(const Settings& settings);

}  // namespace blocksdp
