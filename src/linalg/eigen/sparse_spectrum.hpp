#pragma once

#include <memory>
#include <span>

#include "parallel/communicator.hpp"

namespace blocksdp {

/// Questions about the low end of a sparse symmetric matrix's spectrum, answered without any
/// dense matrix. Every call is collective. A `resolution` is the smallest
/// difference between eigenvalues that is worth any work.
class SparseSpectrum {
 public:
  /// From symmetric_rows(). The entries must be finite.
  SparseSpectrum(const Communicator& comm, const SparseRows& rows);
  SparseSpectrum(const SparseSpectrum&) = delete;
  SparseSpectrum& operator=(const SparseSpectrum&) = delete;
  ~SparseSpectrum();

  void set_diagonal(std::span<const double> piece);

  /// Tells of a term FFᵀ in the matrix that dwarfs the rest, whose entries have about the given
  /// size. It would hold CG and Lanczos up. From a share of F's columns; no answer depends on their
  /// being right.
  void expect_stiff_part(const SparseRows& columns, double size_of_rest);

  /// Whether every eigenvalue is shown to lie above `level`. Where the factor is small, its pivots
  /// show it; elsewhere CG from a random vector does, and a wrong yes has a chance under 1e-8.
  bool lies_above(double level, double resolution);

  /// The lowest Ritz value less its residual. It is a lower bound unless Lanczos missed an
  /// eigenvalue, which is easy to do beside a cluster.
  double lowest_estimate(double resolution);

  /// An upper bound on max(0, −λmin) that lies_above() has confirmed.
  double negative_part(double resolution);

  /// An upper bound on the norm of the negative eigenvalues, given that of negative_part(). Where
  /// pivots can count them it may be far under √n times that, and is refined until it is `enough`.
  double negative_norm(double depth, double enough);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace blocksdp
