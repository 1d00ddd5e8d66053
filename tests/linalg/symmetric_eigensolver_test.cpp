#include "linalg/eigen/symmetric_eigensolver.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>
#include <limits>

#include "blocksdp/error.hpp"

namespace blocksdp::testing {
namespace {

/// Entry (i, j) for i ≤ j.
using Entries = std::function<double(Index, Index)>;

/// No multiple of a tile or a panel.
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
  // In single precision the squares of most entries underflow.
  const auto graded = [](Index i, Index j) { return std::exp(-0.2 * static_cast<double>(i + j)); };
  for (const Entries& entry : std::vector<Entries>{diagonal, rank_two, zero, graded}) {
    expect_on_every_grid(entry, {32});
  }
}

TEST(SymmetricEigensolver, CountsItsWorkspaceIn64Bits) {
  const Communicator world(MPI_COMM_WORLD);
  const ProcessGrid grid(world, {50, 1}, {50, world.size()});
  const Index n = 30'000;
  EXPECT_EQ(divide_and_conquer_workspace(grid, n),
            world.size() == 1 ? n * n + 4 * n + 1 : 2 * n * n / world.size() + 6 * n);
  // With 2 ranks, ScaLAPACK's own count is negative at 50,000, and positive again at 70,000.
  EXPECT_THROW(divide_and_conquer_workspace(grid, 70'000), InputError);
  if (world.size() <= 2) {
    EXPECT_THROW(divide_and_conquer_workspace(grid, 50'000), InputError);
  }
}

TEST(SymmetricEigensolver, NoticesOneWrongEigenpair) {
  const Communicator world(MPI_COMM_WORLD);
  const ProcessGrid grid(world, {16, 1}, {16, world.size()});
  // The eigenpairs of the second difference are sines.
  const double step = std::acos(-1.0) / (order + 1);
  const Vector diagonal(order, 2);
  const Vector off_diagonal(order, -1);
  Vector values(order);
  DenseMatrix<double> vectors;
  vectors.reshape(grid, order, order);
  for (Index j = 0; j < order; ++j) {
    const double angle = step * static_cast<double>(j + 1);
    values[j] = 2 - 2 * std::cos(angle);
    for (Index i = 0; i < order && grid.holds_column(j); ++i) {
      vectors.column(grid.local_columns(j))[i] =
          std::sqrt(2.0 / (order + 1)) * std::sin(angle * static_cast<double>(i + 1));
    }
  }
  EXPECT_TRUE(are_eigenpairs(diagonal, off_diagonal, values, vectors));
  Vector shifted = values;
  shifted[100] += 1e-8;
  EXPECT_FALSE(are_eigenpairs(diagonal, off_diagonal, shifted, vectors));
  if (world.is_root()) std::fill_n(vectors.column(3), order, 0.0);
  EXPECT_FALSE(are_eigenpairs(diagonal, off_diagonal, values, vectors));
}

}  // namespace
}  // namespace blocksdp::testing
