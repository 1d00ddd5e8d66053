#pragma once

#include <memory>
#include <string>

#include "methods/interior_point/cones/cones.hpp"
#include "methods/interior_point/schur/block_schur.hpp"
#include "problem/context.hpp"

namespace blocksdp::interior {

enum class Precision { single, twice };

/// AHA*, formed and factored. Calls are collective.
class SchurComplement {
 public:
  /// In double precision, over all ranks.
  struct Work {
    double form = 0;
    double factor = 0;
    double solve = 0;
    double own = 0;  ///< This rank's part of forming and factoring.
  };

  virtual ~SchurComplement() = default;

  /// With the diagonal times 1 + `shift`. False if that is not positive definite as computed.
  [[nodiscard]] virtual bool factor(const Cones& cones, double shift, Precision precision) = 0;
  virtual void solve(ConstSpan right_side, Span solution) = 0;

  [[nodiscard]] virtual bool has_single_precision() const = 0;
  [[nodiscard]] virtual Work work() const = 0;
  /// Of one copy.
  [[nodiscard]] virtual double bytes() const = 0;
  [[nodiscard]] virtual std::string describe() const = 0;
};

/// Block-cyclic over `grid`, which has all ranks. Each forms its own part.
std::unique_ptr<SchurComplement> make_dense_schur(const ScaledForm& form, ProcessGrid grid,
                                                  const Context& context,
                                                  Forming forming = Forming::cheapest);

/// Longer columns than this are kept out of a sparse matrix's pattern, if there are few.
Index longest_sparse_column(Index rows);
inline constexpr Index most_dense_columns = 200;
inline constexpr double shared_sparse_terms = 2e7;

/// Each rank forms the parts of its own blocks, none of which may be distributed. With more than
/// `shared_from` such entries MUMPS factors it; otherwise every rank does so for itself.
std::unique_ptr<SchurComplement> make_sparse_schur(const ScaledForm& form, const Context& context,
                                                   double shared_from = shared_sparse_terms);

}  // namespace blocksdp::interior
