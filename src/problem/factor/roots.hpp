#pragma once

#include <optional>
#include <span>
#include <vector>

#include "linalg/vector.hpp"

// Recognises symmetric matrices of low rank. Each is given by the entries of one triangle, none of
// them repeated.

namespace blocksdp {

/// The matrix is Σ sign_k f_k f_kᵀ.
struct Root {
  SparseRows vectors;
  Vector signs;
};

/// Appends the root's vectors to `rows`, each times `factor`.
void append_vectors(const Root& root, double factor, SparseRows& rows);

/// A sparse root, if the matrix is semidefinite and has one. Its signs are then all the same.
std::optional<Root> semidefinite_root(std::span<const MatrixEntry> triangle);

/// Collective, from shares of the entries: the same root on every rank, if the matrix is dense and
/// has a few vectors in it that take far less room than it does.
std::optional<Root> dense_root(const Communicator& comm, std::span<const MatrixEntry> share);

}  // namespace blocksdp
