#pragma once

#include "blocksdp/problem.hpp"
#include "linalg/vector.hpp"
#include "parallel/packing.hpp"

// Collective products with the problem's own data, on pieces of plain packed entries. They share
// no code with the operators that the methods iterate on, and so can judge them.

namespace blocksdp {

/// The largest absolute value among this rank's. Not collective.
double largest_magnitude(ConstSpan values);
/// The same over all ranks.
double largest_magnitude(const Communicator& comm, ConstSpan piece);

/// The piece with each off-diagonal entry doubled, which turns dot products into inner products.
Vector weighted(const Communicator& comm, const Packing& packing, Vector piece);

/// Whether a product sums its terms or their magnitudes.
enum class Entries { plain, magnitudes };

/// The inner product of each of this rank's rows with the point whose weighted() piece is given.
Vector multiply_rows(const Communicator& comm, const SparseRows& rows, ConstSpan weighted_piece,
                     Entries entries = Entries::plain);

/// piece += Σ y_i row_i
void add_rows(const Communicator& comm, const SparseRows& rows, ConstSpan y, Span piece,
              Entries entries = Entries::plain);

/// The Frobenius norm of each of this rank's rows. Not collective.
Vector row_norms(const SparseRows& rows, const Packing& packing);

/// Ax for this rank's rows, whether A has entries or is matrix-free.
Vector apply_constraints(const Problem& problem, const Vector& x);

/// A piece of A*y, of the given length.
Vector apply_constraints_adjoint(const Problem& problem, ConstSpan y, Index piece_length);

/// <|A_i|, sizes> for this rank's rows. Random products estimate it, from below, if A is
/// matrix-free.
Vector constraint_terms(const Problem& problem, Vector sizes);

/// A piece of |A|*|y|, of the given length; estimated likewise.
Vector adjoint_terms(const Problem& problem, ConstSpan y, Index piece_length);

/// The norms of this rank's rows of A; estimated from random products if A is matrix-free.
Vector constraint_norms(const Problem& problem);

/// A piece of c, of the given length, signed for minimisation.
Vector dense_objective(const Problem& problem, Index piece_length);

}  // namespace blocksdp
