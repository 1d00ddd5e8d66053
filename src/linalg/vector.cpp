#include "linalg/vector.hpp"

#include <cmath>

namespace blocksdp {

BLOCKSDP_VECTORISED double local_dot(ConstSpan u, ConstSpan v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(16)
  for (std::size_t k = 0; k < u.size(); ++k) sum += u[k] * v[k];
  return sum;
}

double dot(const Communicator& comm, ConstSpan u, ConstSpan v) { return comm.sum(local_dot(u, v)); }

double norm(const Communicator& comm, ConstSpan v) { return std::sqrt(dot(comm, v, v)); }

double distance(const Communicator& comm, ConstSpan u, ConstSpan v) {
  double sum = 0;
#pragma omp simd reduction(+ : sum) simdlen(8)
  for (std::size_t k = 0; k < u.size(); ++k) sum += square(u[k] - v[k]);
  return std::sqrt(comm.sum(sum));
}

void scale(Span v, double alpha) {
  for (double& entry : v) entry *= alpha;
}

BLOCKSDP_VECTORISED void add_multiple(Span v, double alpha, ConstSpan u) {
#pragma omp simd
  for (std::size_t k = 0; k < v.size(); ++k) v[k] += alpha * u[k];
}

BLOCKSDP_VECTORISED void combine(Span out, double alpha, ConstSpan u, double beta, ConstSpan v) {
#pragma omp simd
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = alpha * u[k] + beta * v[k];
}

}  // namespace blocksdp
