#include <gtest/gtest.h>

#include <cmath>
#include <map>

#include "linalg/dense/shared_matrix.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"
#include "parallel/random.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

using namespace interior;

/// In turn: a few scattered entries, an arrow, a dense row of rank two, and one of full rank.
std::vector<BlockEntry> varied_rows(int order, int rows) {
  Random random(7);
  std::vector<BlockEntry> entries;
  for (int row = 0; row < rows; ++row) {
    Vector u(order);
    for (double& entry : u) entry = static_cast<double>(random.below(9) + 1);
    for (int j = 0; j < order; ++j) {
      for (int i = 0; i <= j; ++i) {
        const std::array values{random.uniform() < 0.05 || (i == j && i == row % order) ? u[j] : 0,
                                i == row % order || j == row % order ? u[i] - 2 * u[j] + 0.5 : 0,
                                u[i] * u[j] + 1, random.normal()};
        if (values[row % 4] != 0) entries.push_back({0, row, i, j, values[row % 4]});
      }
    }
  }
  return entries;
}

Vector random_symmetric(int order, std::uint64_t seed) {
  Vector matrix(order * order);
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i <= j; ++i)
      matrix[j * order + i] = matrix[i * order + j] = Random(seed, i, j).normal();
  }
  return matrix;
}

Vector product(const Vector& a, const Vector& b, int n) {
  Vector c(n * n);
  for (int j = 0; j < n; ++j) {
    for (int k = 0; k < n; ++k) {
      for (int i = 0; i < n; ++i) c[j * n + i] += a[k * n + i] * b[j * n + k];
    }
  }
  return c;
}

TEST(RowFactors, AreAsFewAsTheStructureAllows) {
  const std::vector<BlockEntry> entries = varied_rows(12, 4);
  const auto first_of = [&](int row) {
    return std::ranges::lower_bound(entries, row, {}, &BlockEntry::row);
  };
  for (const auto& [row, terms] : std::map<int, int>{{1, 2}, {2, 2}, {3, 12}}) {
    SparseRows factors;
    EXPECT_EQ(append_row_factors(std::span(first_of(row), first_of(row + 1)), factors), terms);
  }
}

TEST(BlockSchur, EachWayOfFormingMatchesTheDefinition) {
  constexpr int n = 11;
  constexpr int m = 70;
  const std::vector<BlockEntry> entries = varied_rows(n, m);
  std::vector<Vector> a(m, Vector(n * n));
  for (const BlockEntry& e : entries) a[e.row][e.j * n + e.i] = a[e.row][e.i * n + e.j] = e.value;
  const Vector x = random_symmetric(n, 1);
  const Vector z_inverse = random_symmetric(n, 2);
  Vector expected(m * m);
  for (int j = 0; j < m; ++j) {
    const Vector g = product(product(x, a[j], n), z_inverse, n);
    for (int i = 0; i <= j; ++i) expected[j * m + i] = local_dot(a[i], g);
  }

  const BlockSchur::Target target{[](int row) { return row; }, [](int row) { return row * m; }};
  const double size = norm(MPI_COMM_SELF, expected);
  for (const Forming forming :
       {Forming::dots, Forming::product, Forming::batched, Forming::cheapest}) {
    const BlockSchur block(n, entries, target, forming);
    Vector formed(m * m);
    block.add_to(formed.data(), x.data(), z_inverse.data(), {});
    EXPECT_LT(distance(MPI_COMM_SELF, formed, expected), 1e-13 * size);

    std::vector<float> rough(m * m);
    block.add_to(rough.data(), std::vector<float>(x.begin(), x.end()).data(),
                 std::vector<float>(z_inverse.begin(), z_inverse.end()).data(), {});
    EXPECT_LT(distance(MPI_COMM_SELF, Vector(rough.begin(), rough.end()), expected), 1e-5 * size);
  }
}

/// A form with every cone, linearised at a point inside.
class Linearised {
 public:
  Linearised(const std::vector<Block>& blocks, int rows, double density, Index distributed_order)
      : form(MPI_COMM_WORLD, random_form(blocks, rows, density), {distributed_order, 2}, true),
        cones(form, {}) {
    Point point = form.zero_point();
    form.layout.for_each([&](Index k, const Place& place) {
      Random random(3, form.layout.packing().position(place));
      const bool is_head =
          blocks[place.block].kind == BlockKind::soc ? place.i == 0 : place.i == place.j;
      point.x[k] = (is_head ? 3 : 0) + random.uniform(-0.1, 0.1);
      point.z[k] = (is_head ? 2 : 0) + random.uniform(-0.1, 0.1);
    });
    cones.clear_free_variables(point.z);
    EXPECT_TRUE(cones.linearise(point));
  }

  /// How far a solve with the factor is from undoing the operator AHA*.
  double error_of(SchurComplement& schur, Precision precision = Precision::twice) const {
    EXPECT_TRUE(schur.factor(cones, 0, precision));
    Point v = form.zero_point();
    for (Index k = 0; k < form.rows.length(); ++k)
      v.y[k] = Random(5, form.rows.begin() + k).normal();
    form.add_adjoint(1, v.y, v.z);
    cones.apply(v.z, v.x, Extent::whole);
    Vector image(v.y.size());
    Vector solved(v.y.size());
    form.apply(v.x, image);
    schur.solve(image, solved);
    return distance(form.comm(), solved, v.y) / norm(form.comm(), v.y);
  }

  ScaledForm form;
  Cones cones;
  PhaseClock phases;
  Context context{Settings(), phases};

 private:
  /// The last column is full.
  static ConicForm random_form(const std::vector<Block>& blocks, int rows, double density) {
    ConicForm made{.blocks = blocks, .rows = rows};
    const Partition own = Partition::even(MPI_COMM_WORLD, rows);
    const auto length = static_cast<int>(Packing(blocks).length());
    for (auto row = static_cast<int>(own.begin()); row < own.end(); ++row) {
      Random random(9, row);
      for (int position = 0; position < length; ++position) {
        if (position == row || position == length - 1 || random.uniform() < density) {
          made.a.push_back({row, position, random.uniform(1, 2)});
        }
      }
    }
    return made;
  }
};

TEST(DenseSchur, InvertsTheOperatorOnEveryGrid) {
  const Communicator world(MPI_COMM_WORLD);
  const Linearised problem(mixed_blocks(), 30, 0.2, 6);
  for (int rows = 1; rows <= world.size(); ++rows) {
    if (world.size() % rows != 0) continue;
    for (const Forming forming : {Forming::dots, Forming::product, Forming::batched}) {
      const auto schur = make_dense_schur(
          problem.form, {world, {4, rows}, {4, world.size() / rows}}, problem.context, forming);
      EXPECT_LT(problem.error_of(*schur, Precision::single), 1e-2);
      EXPECT_LT(problem.error_of(*schur), 1e-10);
    }
  }
}

TEST(DenseSchur, InvertsTheOperatorOfManyScalars) {
  for (const double density : {0.002, 0.1, 0.9}) {
    const Linearised problem({{BlockKind::soc, 9}, {BlockKind::nonneg, 140}}, 60, density, 100);
    const auto schur =
        make_dense_schur(problem.form, grid_for_shared_matrix(MPI_COMM_WORLD, 60), problem.context);
    EXPECT_LT(problem.error_of(*schur), 1e-10) << density;
  }
}

TEST(SparseSchur, InvertsTheOperatorWithDenseColumnsKeptOut) {
  std::vector<Block> blocks(20, {BlockKind::psd, 4});
  blocks.insert(blocks.end(),
                {{BlockKind::free, 3}, {BlockKind::nonneg, 30}, {BlockKind::soc, 30}});
  const Linearised problem(blocks, 240, 0.003, 100);
  for (const double shared_from : {0.0, 1e9}) {
    const auto schur = make_sparse_schur(problem.form, problem.context, shared_from);
    EXPECT_NE(schur->describe().find("3 dense columns"), std::string::npos);
    EXPECT_LT(problem.error_of(*schur), 1e-8);
  }
}

TEST(BlockPattern, GivesWhatDenseProductsDo) {
  constexpr int n = 9;
  const ProcessGrid alone;
  MatrixWorkspace scratch;
  std::vector<bool> is_used(triangle_size(n));
  Vector x(is_used.size());
  Vector z(is_used.size());
  Vector d(is_used.size());
  for (std::size_t k = 0; k < d.size(); ++k) {
    Random random(4, k);
    is_used[k] = k % 4 == 1;
    x[k] = random.uniform(-0.1, 0.1);
    z[k] = random.uniform(-0.1, 0.1);
    d[k] = is_used[k] ? random.normal() : 0;
  }
  SemidefiniteBarrier dense(alone, n, std::nullopt, scratch);
  SemidefiniteBarrier sparse(alone, n, BlockPattern(n, is_used), scratch);
  for (Vector* v : {&x, &z, &d}) dense.add_identity(1, *v);
  ASSERT_TRUE(dense.linearise(x, z) && sparse.linearise(x, z));
  Vector expected(d.size());
  Vector whole(d.size());
  Vector sampled(d.size());
  dense.apply(d, expected, Extent::whole);
  sparse.apply(d, whole, Extent::whole);
  sparse.apply(d, sampled, Extent::pattern);
  for (std::size_t k = 0; k < d.size(); ++k) {
    EXPECT_NEAR(whole[k], expected[k], 1e-13);
    EXPECT_NEAR(sampled[k], d[k] != 0 ? expected[k] : 0, 1e-13);
  }
}

}  // namespace
}  // namespace blocksdp::testing
