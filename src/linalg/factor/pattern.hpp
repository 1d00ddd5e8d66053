#pragma once

#include <span>
#include <vector>

#include "linalg/factor/halo.hpp"

namespace blocksdp {

/// A list of symmetric matrices E_k, of which others are combinations: first e_i e_jᵀ + e_j e_iᵀ
/// for some pairs of slots, then ffᵀ for a few vectors f. Products with factors go through sparse
/// kernels, or through GEMM where the pairs fill the matrix. No call communicates.
class Pattern {
 public:
  struct Pair {
    Slot i = 0;
    Slot j = 0;
  };

  Pattern() = default;
  /// The rows of `vectors` are the f, by slot. Equal pairs are merged, and `terms` is told the k
  /// of each pair that was given.
  Pattern(Index slots, std::span<const Pair> pairs, SparseRows vectors, std::vector<Slot>& terms);

  [[nodiscard]] Index pairs() const { return std::ssize(partners_); }
  [[nodiscard]] Index size() const { return pairs() + vectors_.count(); }
  /// The entries that a product visits.
  [[nodiscard]] Index extent() const { return pairs() + vectors_.nonzeros(); }

  /// out_k = <E_k, UVᵀ>
  void sample(const RowMatrix& u, const RowMatrix& v, Span out) const;

  /// out += (Σ s_k E_k) P
  void add_product(ConstSpan s, const RowMatrix& p, RowMatrix& out) const;
  /// out += (Σ s_k E_k) P + (Σ t_k E_k) V, in one pass.
  void add_products(ConstSpan s, const RowMatrix& p, ConstSpan t, const RowMatrix& v,
                    RowMatrix& out) const;

  /// out += the diagonal of Σ s_k E_k
  void add_diagonal(ConstSpan s, Span out) const;

  /// Calls `visit(k, i, j)` for each pair.
  template <class Visit>
  void for_each_pair(Visit visit) const {
    for (Slot i = 0; i + 1 < std::ssize(starts_); ++i) {
      for (Index k = starts_[i]; k < starts_[i + 1]; ++k) visit(k, i, partners_[k]);
    }
  }

 private:
  [[nodiscard]] bool suits_gemm(Index width) const;
  void sample_by_gemm(const RowMatrix& u, const RowMatrix& v, Span out) const;
  void add_product_by_gemm(ConstSpan s, const RowMatrix& p, RowMatrix& out) const;

  /// Uᵀf
  [[nodiscard]] Vector image(Index vector, const RowMatrix& u) const;
  void add_vector_products(ConstSpan s, const RowMatrix& p, RowMatrix& out) const;

  std::vector<Index> starts_{0};  ///< Of the pairs, by their lower slot.
  std::vector<Slot> partners_;
  SparseRows vectors_;
  mutable Vector dense_;
};

}  // namespace blocksdp
