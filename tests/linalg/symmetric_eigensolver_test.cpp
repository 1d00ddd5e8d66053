#include "linalg/eigen/symmetric_eigensolver.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>

#include "linalg/eigen/tridiagonaliser.hpp"

namespace blocksdp::testing {
namespace {

/// Entry (i, j) for i ≤ j.
using Entries = std::function<double(Index, Index)>;

/// Large enough for Tridiagonaliser on four ranks, and no multiple of a tile or a panel.
constexpr Index order = 263;

template <class T>
void load(DenseMatrix<T>& matrix, const ProcessGrid& grid, const Entries& entry) {
  matrix.reshape(grid, order, order);
  for (Index local = 0; local < matrix.local_columns(); ++local) {
    const Index j = grid.global_column(local);
    grid.for_each_row(order, [&](Index row, Index i) {
      matrix.column(local)[row] = static_cast<T>(i <= j ? entry(i, j) : std::nan(""));
    });
  }
}

template <class T>
Vector whole_column(const DenseMatrix<T>& matrix, Index j) {
  const ProcessGrid& grid = matrix.grid();
  Vector whole(order);
  if (grid.holds_column(j)) {
    const T* column = matrix.column(grid.local_columns(j));
    grid.for_each_row(order, [&](Index row, Index i) { whole[i] = column[row]; });
  }
  grid.comm().sum_each(whole);
  return whole;
}

double eigenpair_residual(const Entries& entry, double value, const Vector& v) {
  Vector image(order);
  for (Index i = 0; i < order; ++i) {
    image[i] = -value * v[i];
    for (Index j = 0; j < order; ++j) image[i] += entry(std::min(i, j), std::max(i, j)) * v[j];
  }
  return norm(MPI_COMM_SELF, image);
}

template <class T>
void expect_serial_spectrum(const ProcessGrid& grid, const Entries& entry) {
  const ProcessGrid alone;
  SymmetricEigensolver<double> serial;
  load(serial.matrix(), alone, entry);
  ASSERT_TRUE(serial.find_eigenvalues());
  const Vector& expected = serial.eigenvalues();
  const double error =
      200 * std::numeric_limits<T>::epsilon() * std::max(-expected.front(), expected.back());

  SymmetricEigensolver<T> solver;
  load(solver.matrix(), grid, entry);
  ASSERT_TRUE(Tridiagonaliser<T>::suits(solver.matrix()));
  ASSERT_TRUE(solver.decompose());
  for (Index k = 0; k < order; ++k) EXPECT_NEAR(solver.eigenvalues()[k], expected[k], error);

  const DenseMatrix<T>& vectors = solver.eigenvectors({0, order});
  for (const Index k : {Index{0}, order / 2, order - 1}) {
    const Vector v = whole_column(vectors, k);
    EXPECT_NEAR(norm(MPI_COMM_SELF, v), 1, 200 * std::numeric_limits<T>::epsilon());
    EXPECT_LE(eigenpair_residual(entry, expected[k], v), error);
  }
}

void expect_on_every_grid(const Entries& entry, std::initializer_list<Index> tiles) {
  const Communicator world(MPI_COMM_WORLD);
  for (int rows = 1; rows <= world.size(); ++rows) {
    if (world.size() % rows != 0) continue;
    for (const Index tile : tiles) {
      SCOPED_TRACE(::testing::Message() << rows << " grid rows, tiles of " << tile);
      const ProcessGrid grid(world, {tile, rows}, {tile, world.size() / rows});
      expect_serial_spectrum<double>(grid, entry);
      expect_serial_spectrum<float>(grid, entry);
    }
  }
}

TEST(SymmetricEigensolver, AgreesWithOneRankWhateverTheTiles) {
  const auto dense = [](Index i, Index j) { return std::sin(static_cast<double>(i * i + i * j)); };
  expect_on_every_grid(dense, {7, 64});
}

TEST(SymmetricEigensolver, TakesMatricesThatNeedFewReflectorsOrNone) {
  const auto diagonal = [](Index i, Index j) { return i == j ? static_cast<double>(i % 5) : 0; };
  const auto rank_two = [](Index i, Index j) { return std::cos(static_cast<double>(i - j)); };
  const auto zero = [](Index /*i*/, Index /*j*/) { return 0.0; };
  for (const Entries& entry : std::vector<Entries>{diagonal, rank_two, zero}) {
    expect_on_every_grid(entry, {32});
  }
}

}  // namespace
}  // namespace blocksdp::testing
