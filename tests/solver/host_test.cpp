// The C++ API as a host program uses it. This host has started PETSc; the example has not.

#include <gtest/gtest.h>

#include "blocksdp/solve.hpp"
#include "parallel/communicator.hpp"
#include "parallel/petsc.hpp"
#include "support/disguise.hpp"

namespace blocksdp::testing {
namespace {

/// A = A₁A₂, where A₂ is a planted problem's rows and A₁ takes their running sums. The last rank
/// holds all of x and the first all of y, unlike anything that the solver would choose.
class ProductOperator final : public LinearOperator {
 public:
  explicit ProductOperator(const Disguise& whole) : rows_(whole.rows), packing_(whole.blocks) {}

  [[nodiscard]] Index piece_length() const override {
    return world_.rank() == world_.size() - 1 ? packing_.length() : 0;
  }

  void apply(std::span<const double> x, std::span<double> y) const override {
    const std::vector<double> point = whole_of({x.begin(), x.end()});
    double sum = 0;
    for (std::size_t row = 0; row < y.size(); ++row) {
      for (const auto& [position, value] : rows_[row]) {
        sum += packing_.place(position).weight() * value * point[position];
      }
      y[row] = sum;
    }
  }

  void apply_adjoint(std::span<const double> y, std::span<double> x) const override {
    const std::vector<double> multipliers = whole_of({y.begin(), y.end()});
    std::ranges::fill(x, 0);
    double sum = 0;
    for (Index row = std::ssize(rows_) - 1; row >= 0 && !x.empty(); --row) {
      sum += multipliers[row];
      for (const auto& [position, value] : rows_[row]) x[position] += sum * value;
    }
  }

 private:
  Communicator world_{MPI_COMM_WORLD};
  std::vector<Disguise::Row> rows_;
  Packing packing_;
};

TEST(Host, SolvesWithAMatrixFreeProductOnPlainEntries) {
  const Disguise whole({{BlockKind::psd, 5}, {BlockKind::nonneg, 2}, {BlockKind::psd, 4}}, 12, 1);
  Planted planted = whole.planted();
  Problem& problem = planted.problem;
  problem.a = {};
  problem.b.assign(Communicator(problem.comm).is_root() ? whole.b.size() : 0, 0);
  problem.matrix_free = std::make_shared<ProductOperator>(whole);
  const auto held = static_cast<std::size_t>(problem.matrix_free->piece_length());
  problem.matrix_free->apply(std::span(whole.x).first(held), problem.b);

  const Result result = solve(problem);
  ASSERT_EQ(result.status, Status::solved);
  EXPECT_NEAR(result.measures.objective, planted.objective, 1e-4 * std::abs(planted.objective));
  EXPECT_EQ(result.solution.y.size(), problem.b.size());
  const std::vector<double> x = whole_of(result.solution.x);
  for (std::size_t k = 0; k < x.size(); ++k) EXPECT_NEAR(x[k], whole.x[k], 1e-2) << k;
}

TEST(Host, StopsFromItsCallbackAndGoesOnWithWarmStarts) {
  Disguise disguise(mixed_blocks(), 40, 2);
  disguise.split_free_variables();
  disguise.fuse_blocks();
  const Problem problem = disguise.planted().problem;

  std::vector<Index> seen;
  SolveOptions options{.progress = [&](const Iteration& iteration) {
    seen.push_back(iteration.number);
    return iteration.number < 3;
  }};
  Result result = solve(problem, {}, options);
  EXPECT_EQ(result.status, Status::interrupted);
  EXPECT_EQ(seen, (std::vector<Index>{1, 2, 3}));

  for (const double tol : {1e-3, 1e-5, 1e-7}) {
    result = solve(problem, Settings().set("tol", tol), {.warm_start = result.solution});
    EXPECT_EQ(result.status, Status::solved);
  }
  const Settings same_method = Settings().set("tol", 1e-7).set("method", result.method);
  EXPECT_LT(result.iterations, solve(problem, same_method).iterations);
  EXPECT_EQ(solve(problem, {}, {.warm_start = result.solution}).iterations, 0);
}

PetscErrorCode count_error(MPI_Comm /*comm*/, int /*line*/, const char* /*function*/,
                           const char* /*file*/, PetscErrorCode code, PetscErrorType /*type*/,
                           const char* /*message*/, void* count) {
  ++*static_cast<int*>(count);
  return code;
}

TEST(Host, KeepsItsPetscAndItsPendingMessages) {
  const Problem problem = plant({{BlockKind::psd, 4}}, 3, 3).problem;
  int errors = 0;
  check_petsc(PetscPushErrorHandler(count_error, &errors));
  int received = 0;
  MPI_Request request = MPI_REQUEST_NULL;
  check_mpi(MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, problem.comm, &request));

  EXPECT_EQ(solve(problem).status, Status::solved);

  const int sent = 7;
  check_mpi(MPI_Send(&sent, 1, MPI_INT, Communicator(problem.comm).rank(), 0, problem.comm));
  check_mpi(MPI_Wait(&request, MPI_STATUS_IGNORE));
  EXPECT_EQ(received, sent);
  EXPECT_NE(PetscOptionsSetValue(nullptr, "no dash", nullptr), 0);
  EXPECT_GT(errors, 0);
  check_petsc(PetscPopErrorHandler());
}

}  // namespace
}  // namespace blocksdp::testing
