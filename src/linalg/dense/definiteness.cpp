#include "linalg/dense/definiteness.hpp"

#include "linalg/dense/triangular.hpp"

namespace blocksdp {

bool is_positive_definite(DenseMatrix<double>& s, double shift) {
  s.for_each_on_diagonal([&](Index /*j*/, double& entry) { entry += shift; });
  return factor_cholesky(s);
}

}  // namespace blocksdp
