#include <fmt/format.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <csignal>
#include <numeric>

#include "formats/files.hpp"
#include "formats/scratch.hpp"
#include "formats/text/writer.hpp"
#include "parallel/packing.hpp"
#include "problem/model_map.hpp"
#include "problem/rows.hpp"
#include "problem/setting.hpp"
#include "problem/validate.hpp"
#include "support/planted.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::DoubleNear;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::Pointwise;
using Refusals = std::vector<std::pair<std::string, std::string>>;

/// A tidy problem's linear part, exactly, as "max psd2 | 0:1 2:3 | 1:1 = 4".
std::string describe(const Problem& problem) {
  const Communicator comm(problem.comm);
  const auto joined = [&](const std::string& piece) {
    const std::vector<char> all = comm.concatenate(std::vector<char>(piece.begin(), piece.end()));
    return std::string(all.begin(), all.end());
  };
  std::string head = problem.sense == Sense::maximise ? "max" : "min";
  if (problem.dualized) head += " dualized";
  if (problem.offset != 0) head += fmt::format(" {:+}", problem.offset);
  for (const auto& [kind, size] : problem.blocks)
    head += fmt::format(" {}{}", to_string(kind), size);
  std::string c;
  for (Index k = 0; k < problem.c.nonzeros(); ++k) {
    c += fmt::format(" {}:{}", problem.c.positions[k], problem.c.values[k]);
  }
  std::string rows;
  for (Index row = 0; row < problem.a.count(); ++row) {
    rows += " |";
    for (Index k = problem.a.starts[row]; k < problem.a.starts[row + 1]; ++k) {
      rows += fmt::format(" {}:{}", problem.a.positions[k], problem.a.values[k]);
    }
    rows += fmt::format(" = {}", problem.b[row] + 0.0);
  }
  head += " |" + joined(c);
  return head + joined(rows);
}

class ProblemFiles : public WithScratch {
 protected:
  Problem load(const std::string& text, const std::string& name = "input") {
    return read_problem(MPI_COMM_WORLD, put(text, name), warn);
  }

  Problem round_trip(const Problem& problem, const std::string& name) {
    write_problem(problem, path(name), warn);
    return read_problem(MPI_COMM_WORLD, path(name), warn);
  }

  void expect_refused(const Refusals& cases) {
    for (const auto& [text, message] : cases) {
      const std::string file = put(text);
      const std::string found = refusal([&] { read_problem(MPI_COMM_WORLD, file); });
      EXPECT_THAT(found, HasSubstr(message)) << text;
      EXPECT_THAT(found, HasSubstr(file));
    }
  }
};

const std::string sdpa_head = "2\n2\n3 -2\n1.5 -2\n";
const std::string sdpa_body = "0 1 1 3 0.5\n0 2 2 2 7\n1 1 2 3 100\n1 1 1 1 1e-17\n2 2 1 1 -3\n";
const std::string sdpa_meaning = "max psd3 nonneg2 | 3:0.5 7:7 | 0:1e-17 4:100 = 1.5 | 6:-3 = -2";

TEST_F(ProblemFiles, SdpaHeadersInEveryDialect) {
  for (const char* head : {
           "\"title 12\n*another\n2 = mDIM\n2=nBLOCK\n(3, -2) = BlocStructure\n{+1.5,-2.}\n",
           "2 constraints\n* 5 6\n2 blocks\n{3S -2}= sizes\n\" 7\n0.15D+01, -.2d1 * 8\n",
           "+2\n2.0\n3\n2L\n1.5\n******\n-2\n",
       }) {
    EXPECT_EQ(describe(load(head + sdpa_body)), sdpa_meaning) << head;
  }
  EXPECT_EQ(warned(), "");
}

TEST_F(ProblemFiles, SdpaEntriesInEveryDialect) {
  for (const char* body : {
           "2 2 1 1 -3\n1 1 3 2 1D2 * lower 4\t5\n* 1 1 2 2 9\n0,1,3,1,+.5\n1 1 1 1 1E-17\n0 2 2 2 "
           "7",
           "0 1 1 3 .5\n0 1 3 1 .5\n0 2 2 2 7\n1 1 2 2 0\n1 1 2 3 100\n1 1 1 1 1e-17\n2. 2. 1. 1. "
           "-3\n",
           "{ {0,0,.5}, {0,0,0}, {.5,0,0} } {0,7}\n{ {1e-17,0,0},\n{0,0,100},\n{0,100,0} }\n{0,0}\n"
           "0 0 0 0 0 0 0 0 0 -3 0\n",
       }) {
    EXPECT_EQ(describe(load(sdpa_head + body)), sdpa_meaning) << body;
  }
}

TEST_F(ProblemFiles, SdpaFromAnySystem) {
  for (const std::string& text : resaved(sdpa_head + sdpa_body, "*")) {
    EXPECT_EQ(describe(load(text)), sdpa_meaning);
  }
  EXPECT_EQ(describe(load(sdpa_head + sdpa_body, "misnamed.cbf.gz")), sdpa_meaning);
}

TEST_F(ProblemFiles, SdpaEdgeCases) {
  EXPECT_EQ(describe(load("0\n1\n2\n\n0 1 1 2 1\n")), "max psd2 | 1:1");
  EXPECT_EQ(describe(load("2\n4\n-1 1 -2 2\n0 1\n2 4 2 2 1\n2 3 2 2 5\n")),
            "max nonneg1 psd1 nonneg2 psd2 | | = 0 | 3:5 6:1 = 1");
  // Its rows have five whole numbers each, as sparse entries do.
  EXPECT_EQ(describe(load("1\n1\n-5\n1\n1 1 1 1 1\n1 2 3 4 5\n")),
            "max nonneg5 | 0:1 1:1 2:1 3:1 4:1 | 0:1 1:2 2:3 3:4 4:5 = 1");
  EXPECT_EQ(describe(load(sdpa_head + sdpa_body + "*INTEGER\n*1\n*RANK1\n*1\n")), sdpa_meaning);
  EXPECT_THAT(warned(), AllOf(HasSubstr("integer marks"), HasSubstr("rank-one marks")));
}

TEST_F(ProblemFiles, SdpaWithLongLinesAndManyBatches) {
  constexpr Index count = 70000;
  std::string text = fmt::format("{0}\n{0}\n", count);
  for (Index k = 0; k < count; ++k) text += "1 ";
  text += '\n';
  for (Index k = 0; k < count; ++k) text += std::to_string(k) + ".00000000000000 ";
  for (Index k = count; k > 0; --k) text += fmt::format("\n{0} {0} 1 1 {0}", k);
  const Problem problem = load(text);
  const Index first = world.sum_before(problem.a.count());
  EXPECT_NEAR(problem.a.count(), static_cast<double>(count) / world.size(), 2);
  Index wrong = 0;
  for (Index k = 0; k < problem.a.count(); ++k) {
    wrong += problem.a.positions[k] != first + k || problem.a.values[k] != problem.b[k] + 1 ||
             problem.b[k] != static_cast<double>(first + k);
  }
  EXPECT_EQ(wrong, 0);
  EXPECT_THAT(refusal([&] { load(text + "\n69999 69999 1 1 2"); }), HasSubstr("of line 6 (69999)"));
}

TEST_F(ProblemFiles, SdpaFaultsAreNamed) {
  const std::string good = sdpa_head + sdpa_body;
  expect_refused({
      {"", "the file is empty"},
      {std::string("\x7f"
                   "ELF\0\0",
                   6),
       "binary data"},
      {"BZh91AY", "packed with bzip2"},
      {"2\n2\n3 -2\n1.5\n", "line 4: expected one of the 2 objective values, but the file ends"},
      {"2\n2\n3 -2\n1.5\n" + sdpa_body, "line 5: expected no further number"},
      {"2\n2\n3 -2\n1,5 -2\n" + sdpa_body, "line 4: expected no further number"},
      {"2\n2\n3 -2\n1.5 *****\n2\n",
       "line 4: expected one of the 2 objective values, but found '*"},
      {good + "1 1 2 2 **********\n", "line 10: expected a finite value, but found '*****"},
      {good + "***** 1 2 2 1.0\n", "line 10: expected a number"},
      {good + "1 1 2 2 nan\n", "found 'nan'"},
      {good + "1 1 2 2 1e999\n", "found '1e999'"},
      {good + "1 1 2 2 1,5\n", "expected the end of the line, but found '5'"},
      {good + "1 1 2 2\n", "expected a finite value, but found the end of the line"},
      {good + "3 1 2 2 1\n", "expected a matrix number from 0 to 2, but found '3'"},
      {good + "1 3 1 1 1\n", "a block number from 1 to 2"},
      {good + "1 1 0 1 1\n", "a row index from 1 to 3"},
      {good + "1 2 1 2 1\n", "block 2 is diagonal"},
      {good + "-1 2 1 1 1\n", "indicator constraint"},
      {good + "1 1 2 3 100\n", "line 10: this entry (100) repeats that of line 7"},
      {good + "1 1 3 2 99\n", "line 10: this entry (99) repeats that of line 7"},
      {"0\n1\n2\n{ {1, 2},\n{3, 4} }\n", "line 5: block 1 of F0 should be symmetric"},
      {"1\n1\n2\n1\n{ {1, 2}, {2, 4} }\n", "expected a number of a dense matrix"},
      {"99999999999999\n1\n2\n1\n", "but the file ends"},
      {"1\n1\n99999999999\n1\n", "too large"},
      {"1\n1\n1000000000\n1\n1 1 1 1 1\n", "too large for the 1 entries"},
  });
  put(good, "whole.gz");
  const std::string packed = contents("whole.gz");
  expect_refused({{packed.substr(0, packed.size() - 3), "the gzip stream is truncated"}});
}

const std::string cbf_primal =
    "VER\n3\nOBJSENSE\nMAX\nOBJBCOORD\n-1.5\nFCOORD\n2\n0 0 0 1 2\n1 0 1 1 3\nPSDVAR\n1\n2\n"
    "VAR\n3 3\nL- 1\nL= 1\nF 1\nCON\n4 4\nL= 1\nL+ 1\nF 1\nL- 1\nOBJFCOORD\n1\n0 1 0 4\n"
    "OBJACOORD\n2\n0 5\n1 6\nACOORD\n4\n0 0 7\n0 1 8\n2 2 9\n3 2 1D1\nBCOORD\n1\n1 11\nHCOORD\n0\n";
const std::string cbf_dual =
    "VER\n1\nOBJSENSE\nMIN\nVAR\n2 1\nF 2\nPSDCON\n1\n2\nCON\n2 2\nL= 1\nL- 1\nOBJACOORD\n1\n1 2\n"
    "OBJBCOORD\n3\nHCOORD\n2\n0 0 1 0 4\n0 1 1 1 5\nDCOORD\n1\n0 0 0 6\nACOORD\n2\n0 0 7\n1 1 8\n"
    "BCOORD\n1\n1 9\n";

TEST_F(ProblemFiles, CbfFromAnySystem) {
  for (const std::string& text : resaved(cbf_primal, "#")) {
    EXPECT_EQ(describe(load(text)),
              "max -1.5 psd2 nonneg1 free1 nonneg1 nonneg1 | 1:4 3:-5 | 1:2 3:-7 = 0 | "
              "2:3 5:-1 = -11 | 4:10 6:1 = 0");
  }
  load(cbf_primal + "INT\n1\n0\nCHANGE\nACOORD\n1\n0 0 1\n");
  EXPECT_THAT(warned(), AllOf(HasSubstr("1 integer marks"), HasSubstr("CHANGE")));
}

TEST_F(ProblemFiles, CbfMatrixInequalitiesAreLoadedAsTheDual) {
  const std::string rows = " | 1:-4 3:-7 = 0 | 2:-5 4:8 = ";
  EXPECT_EQ(describe(load(cbf_dual)),
            "max dualized +3 psd2 free1 nonneg1 | 0:-6 4:9" + rows + "-2");
  const Problem maximised = load(replaced(cbf_dual, "MIN", "MAX"));
  EXPECT_EQ(describe(maximised), "min dualized +3 psd2 free1 nonneg1 | 0:6 4:-9" + rows + "2");

  for (const Problem& problem : {load(cbf_dual), maximised}) {
    EXPECT_EQ(describe(round_trip(problem, "again.cbf")), describe(problem));
    const Problem stored = round_trip(problem, "again.h5");
    EXPECT_EQ(describe(stored), describe(problem));
    auto model = model_values(stored, {.x = piece_of({1, 2, 3, 4, 5}), .y = piece_of({6, 7})});
    EXPECT_THAT(whole_of(model["variables"].values), ElementsAre(6, 7));
    EXPECT_THAT(whole_of(model["multipliers"].values), ElementsAre(4, -5));
    EXPECT_THAT(whole_of(model["psd_multipliers"].values), ElementsAre(1, 2, 2, 3));
  }
}

TEST_F(ProblemFiles, CbfRotatedConesAreConverted) {
  const Problem problem =
      load("VER\n1\nOBJSENSE\nMIN\nVAR\n3 1\nQR 3\nOBJACOORD\n3\n0 3\n1 1\n2 7\n");
  const double root = std::sqrt(2.0);
  EXPECT_THAT(problem.blocks, ElementsAre(Block{BlockKind::soc, 3}));
  EXPECT_THAT(whole_of(problem.c.values), Pointwise(DoubleNear(1e-15), {2 * root, root, 7.0}));
  auto model = model_values(problem, {.x = piece_of({5, 3, 4})});
  EXPECT_THAT(whole_of(model["variables"].values),
              Pointwise(DoubleNear(1e-15), {4 * root, root, 4.0}));
}

TEST_F(ProblemFiles, CbfFaultsAreNamed) {
  const auto with = [](const char* from, const char* to) { return replaced(cbf_dual, from, to); };
  expect_refused({
      {with("L- 1", "EXP 1"), "line 14: exponential cones (EXP)"},
      {with("L- 1", "@0:POW 1"), "power cones (POW)"},
      {with("L- 1", "SVECPSD 1"), "SVECPSD"},
      {with("L- 1", "L- 2"), "add up to 3, but its total is 2"},
      {with("VER\n1", "VER\n5"), "a version from 1 to 4"},
      {with("1 1 8", "1 2 8"), "line 30: expected an index of VAR below 2, but found 2"},
      {with("0 0 0 6", "1 0 0 6"), "an index of PSDCON below 1"},
      {with("0 0 0 6", "0 2 0 6"), "(2, 0) lies outside a matrix of order 2"},
      {with("1 1 8", "0 0 8"), "repeats that of line 29"},
      {with("BCOORD\n1\n1 9", "BCOORD\n2\n1 9"),
       "one of the 2 entries of BCOORD, but the file ends"},
      {cbf_dual + "0 1\n", "expected a keyword"},
      {cbf_dual + "VAR\n0 0\n", "'VAR' is given twice"},
      {with("2 1\nF 2", "9000000000 1\nF 9000000000"), "too large"},
  });
}

TEST_F(ProblemFiles, RoundTripsAreExact) {
  const std::vector<Block> matrices{
      {BlockKind::psd, 5}, {BlockKind::nonneg, 3}, {BlockKind::psd, 4}};
  std::vector<Block> grouped = mixed_blocks();
  std::stable_partition(grouped.begin(), grouped.end(),
                        [](Block block) { return block.kind == BlockKind::psd; });
  for (const std::uint64_t seed : {1, 2}) {
    const Index rows = seed == 1 ? 17 : 2;
    Problem problem = plant(matrices, rows, seed).problem;
    problem.sense = Sense::maximise;
    EXPECT_EQ(describe(round_trip(problem, seed == 1 ? "p.dat-s" : "p.dat-s.gz")),
              describe(problem));

    problem = plant(mixed_blocks(), rows, seed).problem;
    problem.offset = 1.0 / 3;
    EXPECT_EQ(describe(round_trip(problem, "p.h5")), describe(problem));
    EXPECT_EQ(read_shape(world, path("p.h5"))->nonzeros, shape_of(problem).nonzeros);

    problem = plant(grouped, rows, seed).problem;
    problem.offset = 1.0 / 3;
    problem.sense = seed == 1 ? Sense::minimise : Sense::maximise;
    EXPECT_EQ(describe(round_trip(problem, seed == 1 ? "p.cbf" : "p.cbf.gz")), describe(problem));
    std::ranges::reverse(grouped);
  }
  EXPECT_EQ(warned(), "");
}

/// Every optional part, on psd2 and nonneg2; the last rank holds what is spread.
Problem with_every_part(const Communicator& comm) {
  Problem problem{.blocks = {{BlockKind::psd, 2}, {BlockKind::nonneg, 2}}};
  problem.bounds = {.block_lower = {-infinity, 1}, .block_upper = {infinity, infinity}};
  problem.quadratic.block_weights = {0, 2};
  problem.quadratic.products = {{0, piece_of({2, 1, 3}), piece_of({4, 0, 5})}};
  if (comm.rank() + 1 < comm.size()) return problem;
  problem.a = {{0, 1}, {0}, {1}};
  problem.b = {3};
  problem.inequalities = {{{0, 2}, {1, 3}, {2, 5}}, {-1}, {6}};
  problem.bounds.entries = {{1, -2, infinity}, {4, -infinity, 8}};
  problem.quadratic.entry_weights = {{2}, {9}};
  problem.quadratic.matrix = {{0, 1, 2}, {1, 0, 1}};
  return problem;
}

TEST_F(ProblemFiles, Hdf5HoldsEveryPart) {
  const Problem read = round_trip(with_every_part(world), "p.h5");
  EXPECT_THAT(whole_of(read.inequalities.rows.values), ElementsAre(2, 5));
  EXPECT_THAT(whole_of(read.inequalities.lower), ElementsAre(-1));
  EXPECT_THAT(whole_of(read.inequalities.upper), ElementsAre(6));
  EXPECT_THAT(read.bounds.block_lower, ElementsAre(-infinity, 1));
  using ::testing::FieldsAre;
  EXPECT_THAT(world.concatenate(read.bounds.entries),
              ElementsAre(FieldsAre(1, -2, infinity), FieldsAre(4, -infinity, 8)));
  EXPECT_THAT(read.quadratic.block_weights, ElementsAre(0, 2));
  EXPECT_THAT(whole_of(read.quadratic.entry_weights.values), ElementsAre(9));
  EXPECT_THAT(world.concatenate(read.quadratic.matrix),
              ElementsAre(FieldsAre(0, 1, 2), FieldsAre(1, 0, 1)));
  EXPECT_THAT(whole_of(read.quadratic.products.at(0).u), ElementsAre(2, 1, 3));
  EXPECT_THAT(whole_of(read.quadratic.products.at(0).v), ElementsAre(4, 0, 5));
}

TEST_F(ProblemFiles, TextFormatsHoldWhatTheyCan) {
  Problem problem = with_every_part(world);
  const auto writing = [&](const char* name) {
    return refusal([&] { round_trip(problem, name); });
  };
  EXPECT_THAT(writing("p.cbf"), HasSubstr("cannot hold a quadratic objective"));
  problem.quadratic = {};
  EXPECT_THAT(writing("p.dat-s"), HasSubstr("cannot hold inequalities"));
  EXPECT_THAT(writing("p.txt"), HasSubstr("unknown extension"));
  EXPECT_TRUE(files().empty());
  EXPECT_EQ(describe(round_trip(problem, "p.cbf")),
            "min psd2 nonneg2 nonneg3 nonneg2 | | 0:1 = 3 | 1:2 3:5 5:-1 = -1 | 1:0.5 6:-1 = -2 | "
            "3:1 7:-1 = 1 | 1:2 3:5 8:1 = 6 | 4:1 9:1 = 8");

  problem = plant(mixed_blocks(), 3, 1).problem;
  EXPECT_THAT(writing("p.dat-s"), HasSubstr("cannot hold a second-order cone"));
  problem = load(sdpa_head + sdpa_body);
  problem.sense = Sense::minimise;
  EXPECT_THAT(describe(round_trip(problem, "p.dat-s")),
              HasSubstr("max psd3 nonneg2 | 3:-0.5 7:-7"));
  EXPECT_THAT(warned(), HasSubstr("negated"));
}

TEST_F(ProblemFiles, ValidationNamesThePlace) {
  using Damage = void (*)(Problem&);
  const std::vector<std::pair<Damage, std::string>> cases{
      {[](Problem& p) { p.a.positions[0] = 5; }, "row 0 of A has the index 5, which is out of"},
      {[](Problem& p) { p.a.values[0] = NAN; }, "row 0 of A has the value nan"},
      {[](Problem& p) {
         p.a.starts = {0, 2};
       },
       "the row starts of A"},
      {[](Problem& p) { p.b.push_back(1); }, "b has 2 values for 1 rows"},
      {[](Problem& p) { p.b[0] = infinity; }, "b has the value inf at index 0"},
      {[](Problem& p) { p.c.add(-1, 1); }, "c has the index -1"},
      {[](Problem& p) { p.inequalities.lower[0] = 7; }, "row 0 of B has the bounds 7 and 6"},
      {[](Problem& p) { p.bounds.entries[1].upper = NAN; }, "entry 4 has the bounds"},
      {[](Problem& p) { p.bounds.entries[1].position = 1; }, "entry 1 are given twice"},
      {[](Problem& p) { p.quadratic.matrix[0].value = 1; }, "not self-adjoint: it has 1 at (0, 1)"},
      {[](Problem& p) {
         p.quadratic.entry_weights = {{3}, {-3}};
       },
       "3 of Q is -1, so the obj"},
      {[](Problem& p) { p.quadratic.products[0].u.push_back(1); }, "U on block 0 has 4 values"},
      {[](Problem& p) { p.blocks[0].size = Index{1} << 40; },
       world.size() == 1 ? "too large" : "the same on every rank"},
  };
  for (const auto& [damage, message] : cases) {
    Problem problem = with_every_part(world);
    if (!problem.b.empty()) damage(problem);
    EXPECT_THAT(refusal([&] { validate(problem); }), HasSubstr(message));
  }
}

TEST_F(ProblemFiles, SolutionsComeBackWhole) {
  const Problem problem = with_every_part(world);
  const std::vector<double> x = piece_of({1, 2, 3, 4, 5});
  Result result{.status = Status::stalled, .method = "admm", .ranks = 3, .iterations = 12};
  result.measures = {.gap = 0.25, .dimacs = {1, 2, 3, 4, 5, 6}};
  result.peak_memory_bytes = {7, 8, 9};
  result.phases = {{"reading", 0.5}, {"A and A*", 2}};
  result.details = {{"rank", 4}};
  result.history = {{"gap", {1, 0.5}}, {"iteration", {0, 1}}};
  result.solution = {x, piece_of({6}), piece_of({0, 1, 0, 1, 0}), piece_of({7}), x};
  write_solution(problem, result, path("s.h5"));

  const StoredSolution stored = read_solution(problem, path("s.h5"));
  EXPECT_EQ(stored.status, Status::stalled);
  EXPECT_EQ(stored.solution.x, x);
  EXPECT_EQ(stored.solution.z, result.solution.z);
  EXPECT_EQ(stored.solution.t, x);
  EXPECT_EQ(stored.solution.y, std::vector<double>(problem.b.size(), 6));
  EXPECT_EQ(stored.solution.w, std::vector<double>(problem.b.size(), 7));
  const Result summary = read_summary(MPI_COMM_WORLD, path("s.h5"));
  EXPECT_EQ(std::tie(summary.method, summary.ranks, summary.iterations, summary.measures.gap),
            std::tie(result.method, result.ranks, result.iterations, result.measures.gap));
  EXPECT_EQ(std::tie(summary.phases, summary.details, summary.history, summary.peak_memory_bytes),
            std::tie(result.phases, result.details, result.history, result.peak_memory_bytes));
  EXPECT_EQ(summary.measures.dimacs, result.measures.dimacs);

  const Problem other = load(sdpa_head + sdpa_body);
  EXPECT_THAT(refusal([&] { read_solution(other, path("s.h5")); }),
              HasSubstr("/y has 1 values, but there are 2 rows in the problem"));
  EXPECT_THAT(refusal([&] { read_problem(MPI_COMM_WORLD, path("s.h5")); }),
              HasSubstr("should be 'blocksdp-problem', but is 'blocksdp-solution'"));
}

TEST_F(ProblemFiles, CsdpSolutions) {
  const Problem problem = load("1\n1\n2\n1\n0 1 1 2 3\n1 1 1 1 1\n");
  Result result;
  result.solution.y = piece_of({-4});
  result.solution.factor = {1, piece_of({2, 5})};
  write_solution(problem, result, path("s.sol"));
  EXPECT_EQ(contents("s.sol"), "4 \n1 1 1 1 4\n1 1 1 2 -3\n2 1 1 1 4\n2 1 1 2 10\n2 1 2 2 25\n");

  result.solution = read_solution(problem, path("s.sol")).solution;
  EXPECT_THAT(whole_of(result.solution.x), ElementsAre(4, 10, 25));
  EXPECT_THAT(whole_of(result.solution.y), ElementsAre(-4));
  EXPECT_THAT(whole_of(result.solution.z), ElementsAre(4, -3, 0));
  write_solution(problem, result, path("again.sol"));
  EXPECT_EQ(contents("again.sol"), contents("s.sol"));
}

TEST_F(ProblemFiles, AHugeBlockNeedsNoSquareStorage) {
  constexpr Index order = 1000000;
  const Problem problem =
      round_trip(load(fmt::format("1\n1\n{0}\n1\n1 1 {0} {0} 1\n", order)), "p.h5");
  EXPECT_THAT(world.concatenate(problem.a.positions), ElementsAre(triangle_size(order) - 1));
  std::vector<double> v(order);
  std::iota(v.begin(), v.end(), 0);
  Result result;
  result.solution = {.y = piece_of({1}), .factor = DenseRows{1, piece_of(v)}};
  write_solution(problem, result, path("s.h5"));
  EXPECT_TRUE(read_solution(problem, path("s.h5")).solution.factor->values == piece_of(v));
}

TEST_F(ProblemFiles, ALongPathIsWrittenInParallel) {
  const Problem problem = load(sdpa_head + sdpa_body);
  const std::string detour = replaced(std::string(200, '.'), ".", "./");
  EXPECT_EQ(describe(round_trip(problem, detour + "p.h5")), sdpa_meaning);
}

TEST_F(ProblemFiles, AFailedWriteKeepsTheEarlierFile) {
  Problem problem{.blocks = {{BlockKind::nonneg, 50000}}};
  for (Index k = 0; world.is_root() && k < 50000; ++k) problem.c.add(k, 1);
  rlimit usual{};
  getrlimit(RLIMIT_FSIZE, &usual);
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  for (const auto& [name, bytes] : {std::pair{"p.h5", 1000}, {"p.h5", 600000}, {"p.cbf", 1000}}) {
    const std::string file = put("earlier", name);
    const rlimit small{static_cast<rlim_t>(bytes), usual.rlim_max};
    setrlimit(RLIMIT_FSIZE, &small);
    std::string message;
    try {
      write_problem(problem, file);
    } catch (const Error& error) {
      message = error.what();
    }
    setrlimit(RLIMIT_FSIZE, &usual);
    EXPECT_THAT(message, HasSubstr("cannot write '" + file));
    EXPECT_EQ(contents(name), "earlier");
  }
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(files().size(), 2);
}

TEST_F(ProblemFiles, OutputsGoThroughLinksAndDescriptors) {
  on_root(world, [&] { EXPECT_EQ(symlink("target", path("link").c_str()), 0); });
  write_text_file(world, path("link"), "first");
  on_root(world, [&] { chmod(path("target").c_str(), 0640); });
  write_text_file(world, path("link"), "second");
  EXPECT_EQ(contents("target"), "second");
  struct stat status {};
  EXPECT_TRUE(stat(path("target").c_str(), &status) == 0 && (status.st_mode & 0777) == 0640);

  // As with /dev/stdout redirected to a log.
  std::FILE* log = std::fopen(put("before ", "log").c_str(), "a");
  write_text_file(world, fmt::format("/dev/fd/{}", fileno(log)), "after");
  std::fclose(log);
  EXPECT_EQ(contents("log"), "before after");

  EXPECT_THROW(write_text_file(world, "/dev/full", "lost"), Error);
  EXPECT_THAT(refusal([&] { check_writable(world, path("")); }), HasSubstr("Is a directory"));
  EXPECT_THAT(refusal([&] { check_problem_output(world, path("no/p.h5")); }), HasSubstr("No such"));
  check_solution_output(world, path("s.h5"));
  EXPECT_EQ(files().size(), 3);
}

}  // namespace
}  // namespace blocksdp::testing
