#include <gmock/gmock.h>

#include <cmath>

#include "cones/cone_projector.hpp"
#include "cones/grid_cost.hpp"
#include "cones/path_choice.hpp"
#include "linalg/eigen/lobpcg.hpp"
#include "linalg/eigen/packed_products.hpp"
#include "parallel/random.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::AllOf;
using ::testing::Ge;
using ::testing::Le;

constexpr LayoutOptions whole_blocks{1000, 8};
constexpr LayoutOptions tiled_blocks{1, 7};

/// The given eigenvalues, then others spread over [−2, −1].
Vector spectrum_with(Index order, Vector leading) {
  while (std::ssize(leading) < order) leading.push_back(-1 - 1.0 * leading.size() / order);
  return leading;
}

Vector negated(Vector values) {
  scale(values, -1);
  return values;
}

/// Projects a sequence of points whose blocks have known spectra and slowly turning eigenvectors.
class Sequence {
 public:
  Sequence(const std::vector<Block>& blocks, LayoutOptions options, const char* path,
           const char* check_interval = "100")
      : layout_(MPI_COMM_WORLD, blocks, options),
        context_{settings_for(path, check_interval), phases_,
                 [this](std::string_view line) { log.emplace_back(line); }},
        cones_(layout_, context_) {}

  /// HΛH, where the reflection H = I − 2hhᵀ moves with `time`.
  [[nodiscard]] Vector point(const Vector& spectrum, double time) const {
    Vector h(spectrum.size());
    Random random(5);
    for (double& entry : h) entry = random.normal() + time * random.normal();
    scale(h, 1 / std::sqrt(local_dot(h, h)));
    double mean = 0;
    for (std::size_t i = 0; i < h.size(); ++i) mean += spectrum[i] * square(h[i]);

    Vector w(layout_.local_length());
    layout_.for_each([&](Index k, const Place& at) {
      const double turn = h[at.i] * h[at.j] * (4 * mean - 2 * (spectrum[at.i] + spectrum[at.j]));
      w[k] = internal_factor(at) * ((at.i == at.j ? spectrum[at.i] : 0) + turn);
    });
    return w;
  }

  /// Projects the point plus seeded noise, and returns the distance from the full projection.
  double error(const Vector& spectrum, double time, Inexactness allowed, double noise = 0) {
    Vector w = point(spectrum, time);
    ++calls_;
    layout_.for_each([&](Index k, const Place& at) {
      w[k] += noise * Random(calls_, layout_.packing().position(at)).normal();
    });
    Vector x(w.size());
    Vector exact(w.size());
    rank = cones_.project(w, x, allowed);
    const Context full{settings_for("full", "1"), phases_};
    ConeProjector(layout_, full).project(w, exact);
    return distance(layout_.comm(), x, exact);
  }

  [[nodiscard]] double count(const char* name) const { return cones_.counts().at(name); }
  [[nodiscard]] const PointLayout& layout() const { return layout_; }

  Index rank = 0;
  std::vector<std::string> log;

 private:
  static Settings settings_for(const char* path, const char* check_interval) {
    Settings settings;
    settings.set("projection", path);
    settings.set("projection.check_interval", check_interval);
    return settings;
  }

  PointLayout layout_;
  PhaseClock phases_;
  Context context_;
  ConeProjector cones_;
  Index calls_ = 0;
};

/// After one full decomposition every call must be partial and within its error, on either side.
void expect_tracking(const Vector& spectrum, double noise, std::optional<Index> rank) {
  const Index order = std::ssize(spectrum);
  for (const LayoutOptions& options : {whole_blocks, tiled_blocks}) {
    for (const bool is_negated : {false, true}) {
      const Vector values = is_negated ? negated(spectrum) : spectrum;
      Sequence sequence({{BlockKind::psd, order}}, options, "partial", "2");
      for (int call = 0; call < 5; ++call) {
        const double allowed = std::pow(0.01, call + 1);
        EXPECT_LE(sequence.error(values, 0.01 * call, {.error = allowed}, noise), allowed);
        if (rank) {
          EXPECT_EQ(sequence.rank, is_negated ? order - *rank : *rank);
        }
      }
      EXPECT_EQ(sequence.count("partial_projections"), 4);
      EXPECT_GE(sequence.count("partial_checks"), 2);
    }
  }
}

/// Of both signs, over ten decades, and some zeros.
Vector graded_spectrum(Index order) {
  Vector values(order);
  for (Index i = 0; i + 3 < order; ++i) values[i] = (i % 3 == 0 ? -50 : 50) * std::pow(0.7, i);
  return values;
}

TEST(SignProjection, KeepsTheErrorAllowed) {
  for (const LayoutOptions& options : {whole_blocks, tiled_blocks}) {
    Sequence sequence({{BlockKind::psd, 70}}, options, "sign");
    for (const double allowed : {1e3, 1.0, 1e-3, 1e-7, 1e-11}) {
      const Inexactness inexactness{.single_precision = allowed >= 1e-3, .error = allowed};
      EXPECT_LE(sequence.error(graded_spectrum(70), 0.3, inexactness), allowed);
    }
    EXPECT_LE(sequence.error(spectrum_with(70, {5, 4, 0.1}), 0, {.error = 1e-6}), 1e-6);
    EXPECT_EQ(sequence.rank, 3);
    EXPECT_EQ(sequence.count("sign_projections"), 6);
    EXPECT_EQ(sequence.count("full_projections"), 0);
    EXPECT_EQ(sequence.error(Vector(70), 0, {.error = 1e-6}), 0);
    EXPECT_LE(sequence.error(graded_spectrum(70), 0, {}), 1e-12);
    EXPECT_EQ(sequence.count("full_projections"), 2);
  }
}

TEST(SignProjection, IsPreferredOnlyWhereMessagesCostMoreThanItsProducts) {
  Settings slow;
  slow.set("network.latency", "3e-5");
  EXPECT_FALSE(GridCost({}, 3000, 16).prefers_sign(1e-4, true));
  EXPECT_FALSE(GridCost(slow, 3000, 1).prefers_sign(1e-4, true));
  EXPECT_TRUE(GridCost(slow, 3000, 64).prefers_sign(1e-4, true));
  EXPECT_FALSE(GridCost(slow, 30000, 64).prefers_sign(1e-4, true));
}

TEST(PartialProjection, FollowsADriftingMatrix) {
  expect_tracking(spectrum_with(71, {9, 3, 0.5, 0.1}), 1e-3, 4);
}

TEST(PartialProjection, FollowsRepeatedEigenvalues) {
  expect_tracking(spectrum_with(50, {2, 2, 2, 2, 1, 1, -1, -1, -1, -1, -1, -1}), 0, 6);
}

TEST(PartialProjection, FollowsRankZero) { expect_tracking(spectrum_with(30, {}), 1e-3, 0); }

TEST(PartialProjection, FollowsEigenvaluesAtZero) {
  expect_tracking(spectrum_with(50, {3, 1, 0, 0, 0}), 0, std::nullopt);
}

TEST(PartialProjection, DoesNotWidenOverANullSpace) {
  Sequence sequence({{BlockKind::psd, 40}}, tiled_blocks, "partial", "1");
  sequence.error(spectrum_with(40, {3, 1}), 0, {});
  Vector singular{3, 1};
  singular.resize(40);
  for (const double time : {0.01, 0.02, 0.03}) {
    EXPECT_LE(sequence.error(singular, time, {.error = 1e-8}), 1e-8);
  }
  EXPECT_EQ(sequence.count("partial_projections"), 3);
}

TEST(PartialProjection, WidensAndNarrowsWhenTheRankJumps) {
  for (const LayoutOptions& options : {whole_blocks, tiled_blocks}) {
    Sequence sequence({{BlockKind::psd, 90}}, options, "partial");
    for (const Index rank : {2, 17, 0, 9}) {
      const Vector spectrum = spectrum_with(90, Vector(rank, 1.5));
      EXPECT_LE(sequence.error(spectrum, 0, {.error = 1e-6}, 1e-3), 1e-6);
      EXPECT_EQ(sequence.rank, rank);
    }
    EXPECT_EQ(sequence.count("partial_projections"), 3);
  }
}

TEST(PartialProjection, FallsBackWhenTheRankGrowsTooHighAndChangesSide) {
  Sequence sequence({{BlockKind::psd, 60}}, tiled_blocks, "partial");
  for (const Index rank : {2, 2, 30, 30, 57, 57}) {
    EXPECT_LE(sequence.error(spectrum_with(60, Vector(rank, 1)), 0, {.error = 1e-6}, 1e-3), 1e-6);
    EXPECT_EQ(sequence.rank, rank);
  }
  EXPECT_EQ(sequence.count("partial_fallbacks"), 1);
  EXPECT_EQ(sequence.count("full_projections"), 4);
  const std::vector<std::string> expected{
      "projection: partial for block 0, of order 60 and rank 2",
      "projection: full for block 0, of order 60 and rank 30",
      "projection: partial for block 0, of order 60 and rank 57"};
  EXPECT_EQ(sequence.log, expected);
}

// The tracked vectors stay exact eigenvectors, so no residual betrays the newcomer.
TEST(PartialProjection, FindsAHiddenEigenvalueAtTheNextCheck) {
  for (const LayoutOptions& options : {whole_blocks, tiled_blocks}) {
    Sequence sequence({{BlockKind::psd, 200}}, options, "partial", "3");
    Vector spectrum = spectrum_with(200, {3, 2});
    sequence.error(spectrum, 0, {});
    spectrum.back() = 0.01;
    const auto error = [&] { return sequence.error(spectrum, 0, {.error = 1e-3}); };
    EXPECT_NEAR(error(), 0.01, 1e-9);
    EXPECT_NEAR(error(), 0.01, 1e-9);
    EXPECT_LT(error(), 1e-9);
    EXPECT_LT(error(), 1e-9);
    EXPECT_EQ(sequence.rank, 3);
    EXPECT_EQ(sequence.count("partial_fallbacks"), 1);
  }
}

TEST(PartialProjection, SharesTheErrorAmongBlocksAndStartsFromSinglePrecision) {
  const std::vector<Block> blocks(5, {BlockKind::psd, 40});
  Sequence sequence(blocks, tiled_blocks, "partial");
  for (const double time : {0.0, 0.1, 0.2, 0.3}) {
    EXPECT_LE(sequence.error(spectrum_with(40, {2, 1}), time, {true, 1e-3}, 1e-2), 1e-3);
  }
  EXPECT_EQ(sequence.count("partial_projections"), 15);
}

TEST(PartialProjection, LeavesExactAndNonFinitePointsToTheFullPath) {
  Sequence sequence({{BlockKind::psd, 30}}, tiled_blocks, "partial");
  for (const double allowed : {1e-3, 0.0, 1e-15}) {
    EXPECT_LT(sequence.error(spectrum_with(30, {1}), allowed, {.error = allowed}), 1e-13);
  }
  EXPECT_TRUE(std::isnan(sequence.error(spectrum_with(30, {infinity}), 0, {.error = 1e-3})));
  EXPECT_EQ(sequence.count("full_projections"), 4);
}

TEST(PartialProjection, IsChosenOnlyForLargeBlocksOfLowRank) {
  const auto partial_calls = [](Index order, Index rank) {
    Sequence sequence({{BlockKind::psd, order}}, {200, 32}, "auto");
    for (const double time : {0.0, 0.01}) {
      EXPECT_LE(sequence.error(spectrum_with(order, Vector(rank, 5)), time, {.error = 1e-4}), 1e-4);
    }
    return sequence.count("partial_projections") + sequence.count("partial_fallbacks");
  };
  EXPECT_EQ(partial_calls(30, 1), 0);
  EXPECT_EQ(partial_calls(250, 70), 0);
  EXPECT_EQ(partial_calls(250, 3), 1);
}

TEST(PathChoice, GivesUpAfterFailuresAndTriesAgainLater) {
  PathChoice choice(Settings(), 800, 1);
  int failures = 0;
  for (; choice.prefers_partial(20, false); ++failures) choice.record_failure(20, false);
  EXPECT_THAT(failures, AllOf(Ge(1), Le(3)));
  choice.record_failure(20, false);
  int waited = 0;
  for (; !choice.prefers_partial(20, false) && waited < 1000; ++waited) choice.record_full();
  EXPECT_THAT(waited, AllOf(Ge(10), Le(100)));
}

TEST(PathChoice, StaysPartialOnManyRanksWhileTheVectorsFitARanksShare) {
  EXPECT_TRUE(PathChoice(Settings(), 20000, 36).prefers_partial(tracked_pairs(500), true));
  EXPECT_TRUE(PathChoice(Settings(), 20000, 256).prefers_partial(tracked_pairs(500), false));
  EXPECT_LT(PathChoice(Settings(), 20000, 100).step_limit(1001, false), 0);
}

// Without the earlier spectrum these calls take about 85 steps.
TEST(PartialProjection, TakesFewStepsWhenEigenvaluesCrowdTowardsZero) {
  constexpr Index order = 300;
  Vector spectrum{5, 1e-2, 1e-3};
  while (std::ssize(spectrum) < order) spectrum.push_back(-square(1.0 * spectrum.size() / order));
  for (const LayoutOptions& options : {whole_blocks, tiled_blocks}) {
    Sequence sequence({{BlockKind::psd, order}}, options, "partial");
    for (int call = 0; call < 5; ++call) {
      EXPECT_LE(sequence.error(spectrum, 0, {.error = 1e-6}, 1e-6), 1e-6);
    }
    EXPECT_EQ(sequence.count("partial_projections"), 4);
    EXPECT_LE(sequence.count("lobpcg_steps"), 45);
  }
}

TEST(PathChoice, RenewsThePreconditionerOnlyAfterSlowCalls) {
  PathChoice choice(Settings(), 1000, 1);
  for (int call = 0; call < 1000; ++call) choice.record_partial(20, 1);
  EXPECT_FALSE(choice.is_renewal_due(20, true));
  for (int call = 0; call < 20; ++call) choice.record_partial(20, 10);
  EXPECT_TRUE(choice.is_renewal_due(20, true));
  choice.record_full();
  EXPECT_FALSE(choice.is_renewal_due(20, true));
}

// The order spans several patches of PackedProducts in both directions.
TEST(Lobpcg, KeepsWithinTheBoundOfTheTheoremAtEveryStep) {
  constexpr Index order = 401;
  constexpr Index rank = 3;
  const Sequence sequence({{BlockKind::psd, order}}, {1, 40}, "full");
  const PointLayout& layout = sequence.layout();
  const ProcessGrid& grid = layout.grid(layout.segments().at(0));
  const Vector w = sequence.point(spectrum_with(order, {4, 2, 2}), 0);
  const PackedProducts products(grid, order);
  const Lobpcg::Product matrix = [&](Vector& thin) { products.multiply(w, 1, thin); };
  Vector positive_part{4, 2, 2};
  positive_part.resize(order);
  const Vector exact = sequence.point(positive_part, 0);

  // From this start V⊥ᵀWV⊥ is negative definite, so the bound's second term is zero.
  const Partition rows = Partition::even(grid.comm(), order);
  Vector start;
  for (Index j = 0; j < rank; ++j) {
    for (Index i = rows.begin(); i < rows.end(); ++i) {
      start.push_back(i == j ? 1 : 0.01 * Random(9, j, i).normal());
    }
  }
  Lobpcg lobpcg(grid.comm(), order, start);
  lobpcg.restart(matrix, products.diagonal(w, 1));
  Vector x(w.size());
  for (int step = 0; step < 20; ++step) {
    const Vector residuals = lobpcg.keep(rank);
    products.expand(lobpcg.vectors(rank), ConstSpan(lobpcg.values()).first(rank), 0, w, x);
    EXPECT_LE(distance(grid.comm(), x, exact),
              std::sqrt(2 * local_dot(residuals, residuals)) + 1e-13);
    // Steepest ascent would gain a factor of 7 a step, not 14. Later steps add only rounding noise.
    if (step >= 8) {
      EXPECT_LT(distance(grid.comm(), x, exact), 1e-8);
    }
    lobpcg.step(matrix, {0, 1, 2}, 0);
  }
}

}  // namespace
}  // namespace blocksdp::testing
