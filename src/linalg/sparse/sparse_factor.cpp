#include "linalg/sparse/sparse_factor.hpp"

#include "linalg/sparse/sparse_cholesky.hpp"
#include "linalg/sparse/substructures.hpp"

namespace blocksdp {

bool suits_substructures(double interface, double nonzeros, int ranks) {
  if (ranks == 1 || !SparseCholesky::is_available(1)) return false;
  // A solve passes twice over a rank's own factor, and the root holds the interfaces' dense blocks.
  return interface == 0 || (ranks >= 4 && 4 * ranks * square(interface) <= nonzeros);
}

std::unique_ptr<SparseFactor> analyse_sparse(const Communicator& comm, OwnedMat matrix,
                                             int supernodal_flops) {
  const auto interface = static_cast<double>(comm.max(std::ssize(interface_rows(comm, matrix))));
  if (suits_substructures(interface, nonzeros_of(matrix), comm.size())) {
    return std::make_unique<Substructures>(comm, matrix, supernodal_flops);
  }
  return std::make_unique<SparseCholesky>(comm, std::move(matrix), SparseCholesky::Spread::if_large,
                                          supernodal_flops);
}

}  // namespace blocksdp
