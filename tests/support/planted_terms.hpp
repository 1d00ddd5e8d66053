#pragma once

#include "support/planted.hpp"

// Each call adds to a planted problem and moves c, so that the planted point stays optimal.

namespace blocksdp::testing {

enum class QuadraticForm { block_weights, entry_weights, matrix, product };

/// Rows that are active below, active above, slack, equations and without sides, in turn.
void plant_inequalities(Planted& planted, Index rows);

/// A slack box for each block, and entries that are active on either side.
void plant_bounds(Planted& planted);

/// The matrix is singular, and a product term goes on every PSD block.
void plant_quadratic(Planted& planted, QuadraticForm form);

/// Turns the problem into maximising the negated objective.
void negate_objective(Planted& planted);

/// Mixed blocks with B, bounds and every form of Q.
Planted plant_everything();

}  // namespace blocksdp::testing
