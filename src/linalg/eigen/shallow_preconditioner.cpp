#include "linalg/eigen/shallow_preconditioner.hpp"

#include <numeric>

namespace blocksdp {
namespace {

// Both relative to the mean depth.
/// Keeps a few shallow rows from making up a whole direction.
constexpr double row_floor = 0.1;
/// Allows for the drift of the earlier eigenvalues.
constexpr double eigenvalue_floor = 0.02;

}  // namespace

ShallowPreconditioner::ShallowPreconditioner(const Communicator& comm, Index order,
                                             const Spectrum& earlier)
    : comm_(comm), vectors_(comm, order) {
  if (!(earlier.mean_depth > 0)) return;
  vectors_.append(earlier.vectors);
  relative_depths_ = earlier.depths;
  scale(relative_depths_, 1 / earlier.mean_depth);
}

void ShallowPreconditioner::apply(Basis& residuals, ConstSpan shifts, ConstSpan diagonal) const {
  const double mean = comm_.sum(std::reduce(diagonal.begin(), diagonal.end())) /
                      static_cast<double>(vectors_.rows().total());

  // The earlier eigenvectors get what the diagonal leaves them short of.
  Vector parts = vectors_.parts_of(residuals);
  auto part = parts.begin();
  for (const double shift : shifts) {
    for (const double depth : relative_depths_) {
      *part++ *= std::max(0.0, 1 / (shift + mean * (eigenvalue_floor + depth)) -
                                   1 / (shift + mean * (row_floor + 1)));
    }
  }
  for (Index j = 0; j < residuals.size(); ++j) {
    residuals.with_column(j, [&](Span column) {
      const double shift = shifts[j] + row_floor * mean;
      for (std::size_t i = 0; i < column.size(); ++i) column[i] /= shift + diagonal[i];
    });
  }
  residuals.add_product(1, vectors_, parts);
}

}  // namespace blocksdp
