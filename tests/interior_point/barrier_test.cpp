#include <gtest/gtest.h>

#include "linalg/dense/whole_copies.hpp"
#include "methods/interior_point/cones/semidefinite.hpp"
#include "parallel/packing.hpp"
#include "parallel/random.hpp"

namespace blocksdp::testing {
namespace {

using namespace interior;

/// Not a multiple of the strips in which a sparse factor solves.
constexpr Index mesh_order = 17 * 23;

/// On a square mesh, or on every entry. A `shift` of 5 makes the former definite.
Vector mesh_matrix(std::uint64_t seed, double shift, bool is_dense) {
  Vector segment(triangle_size(mesh_order));
  for (Index j = 0; j < mesh_order; ++j) {
    for (Index i = 0; i <= j; ++i) {
      const double size = j - i <= 1 || j - i == 17 ? 1 : is_dense ? 0.01 : 0;
      segment[packed_position(i, j)] =
          size * Random(seed, i, j).uniform(-1, 1) + (i == j ? shift : 0);
    }
  }
  return segment;
}

TEST(SemidefiniteBarrier, GivesTheSameWithASparseFactorOfZ) {
  const Vector x = mesh_matrix(1, 6, true);
  const Vector z = mesh_matrix(2, 5, false);
  const Vector dx = mesh_matrix(3, 0, true);
  const Vector dz = mesh_matrix(4, 0, false);
  std::vector<bool> is_used(z.size());
  for (std::size_t k = 0; k < z.size(); ++k) is_used[k] = z[k] != 0;
  MatrixWorkspace workspace;
  SemidefiniteBarrier sparse(lone_grid(), mesh_order, BlockPattern(mesh_order, is_used), workspace);
  SemidefiniteBarrier dense(lone_grid(), mesh_order, std::nullopt, workspace);
  ASSERT_LT(sparse.factor_nonzeros(), dense.factor_nonzeros() / 10);
  EXPECT_FALSE(sparse.linearise(x, dz));
  ASSERT_TRUE(sparse.linearise(x, z) && dense.linearise(x, z));

  const auto results_of = [&](const Barrier& barrier) {
    Vector g(x.size());
    barrier.apply(dz, g, Extent::whole);
    barrier.add_inverse(3, g);
    barrier.add_second_order(-2, dx, dz, g);
    barrier.add_recentring(x, z, {25, 35}, g);
    return g;
  };
  const Communicator alone(MPI_COMM_SELF);
  const Vector expected = results_of(dense);
  EXPECT_LE(distance(alone, results_of(sparse), expected), 1e-12 * norm(alone, expected));
  const double room = dense.room(Half::dual, z, dz, 100);
  EXPECT_NEAR(sparse.room(Half::dual, z, dz, 100), room, 0.02 * room);
}

}  // namespace
}  // namespace blocksdp::testing
