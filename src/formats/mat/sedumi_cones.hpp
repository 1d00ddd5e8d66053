#pragma once

#include <complex>

#include "formats/coefficient.hpp"
#include "formats/mat/variable.hpp"
#include "formats/model_cone.hpp"

// A coefficient a of a complex variable x counts as Re(āx), and the problem is made real:
// - A Hermitian block X of order n becomes a real W ⪰ 0 of order 2n, with
//   X = W₁₁ + W₂₂ + i(W₂₁ − W₁₂). That is onto, so W needs no constraints of structure.
// - An imaginary part under the norm of a quadratic cone lengthens that cone.
// - Any other imaginary part is a free variable, in a block after all others.

namespace blocksdp {

/// SeDuMi's K: where its places, n² for a PSD block, lie in our point.
class SedumiCones {
 public:
  explicit SedumiCones(const MatVariable& k);
  /// A linear program.
  explicit SedumiCones(Index nonnegative);

  [[nodiscard]] Index length() const { return length_; }
  /// What a BlockBuilder is to be given.
  [[nodiscard]] const std::vector<ModelCone>& real_cones() const { return real_cones_; }

  /// Passes on a coefficient of place `index`. False if its imaginary part meets a real variable.
  bool add(Index row, Index index, std::complex<double> value, Batcher<Coefficient>& out) const;

  /// How x follows from our point. The second is empty if it is real.
  [[nodiscard]] std::vector<ModelSegment> real_part() const;
  [[nodiscard]] std::vector<ModelSegment> imaginary_part() const;

 private:
  struct Cone {
    ModelCone declared;
    Index first_place = 0;
    bool is_hermitian = false;
    ModelSegment segment;
  };

  void declare(const ModelCone& cone, const MatVariable& source);
  void declare_matrices(const MatVariable& k);
  void lay_out();

  std::vector<Cone> cones_;
  Index length_ = 0;
  Index scalar_places_ = 0;
  std::vector<ModelCone> real_cones_;
  std::vector<Index> complex_places_;       ///< K.xcomplex, rising and from 0.
  std::vector<Index> imaginary_positions_;  ///< One for each of those.
};

/// A list such as K.xcomplex, whose numbers run from 1 to `count`: rising, and from 0.
std::vector<Index> listed_places(const MatVariable& list, Index count);

/// A vector of this length that is zero but at the `places`, which rise, and copy the `positions`.
std::vector<ModelSegment> scattered(ModelSegment::Source source, Index length,
                                    const std::vector<Index>& places,
                                    const std::vector<Index>& positions);

}  // namespace blocksdp
