#include <fmt/format.h>

#include "formats/graph_file.hpp"
#include "formats/scratch.hpp"
#include "formats/settings_file.hpp"
#include "formats/table_file.hpp"
#include "problem/setting.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::HasSubstr;
using Outcomes = std::vector<std::pair<std::string, std::string>>;

const RealSetting nested_real("test.inner.real", 1, Range::above(0), "For this test.");
const SwitchSetting nested_switch("test.switch", false, "For this test.");

class DataFiles : public WithScratch {
 protected:
  /// As "3: 0-1=2 1-2=1", or the refusal.
  std::string graph(const std::string& text) {
    return outcome([&] {
      const Graph read = read_graph(world, put(text), warn);
      std::string all = fmt::format("{}:", read.vertices);
      for (const auto& [i, j, weight] : world.concatenate(read.edges)) {
        all += fmt::format(" {}-{}={}", i, j, weight);
      }
      return all;
    });
  }

  /// As "2x3: 0,1=2 1,2=1", or the refusal.
  std::string table(const std::string& text, TableLayout layout = TableLayout::automatic) {
    return outcome([&] {
      const Table read = read_table(world, put(text), layout, warn);
      std::string all = fmt::format("{}x{}:", read.rows, read.columns);
      for (const auto& [row, column, value] : world.concatenate(read.cells)) {
        all += fmt::format(" {},{}={}", row, column, value);
      }
      return all;
    });
  }

  std::string settings(const std::string& text) {
    return outcome([&] {
      Settings read;
      read_settings(world, put(text), read);
      return fmt::format("{} {}", nested_real(read), nested_switch(read));
    });
  }

 private:
  static std::string outcome(const std::function<std::string()>& read) {
    std::string result;
    const std::string message = refusal([&] { result = read(); });
    return result.empty() ? message : result;
  }
};

TEST_F(DataFiles, Graphs) {
  for (const std::string& text : resaved("5 4\n3 1 -1.5\n1 2 0\n4 4 2D0\n2 3 +1\n", "#")) {
    EXPECT_EQ(graph(text), "5: 0-1=0 0-2=-1.5 1-2=1 3-3=2");
  }
  for (const char* text : {
           "4 2\n1 2\n3 2\n",
           "4 4\n1 2 1\n2 1 1\n3 2 1\n2 3 1\n",
           "c a comment\np edge 4 2\ne 1 2\nc more\ne 3 2\n",
           "p col 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
           "p edge 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n",
           "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n",
       }) {
    EXPECT_EQ(graph(text), "4: 0-1=1 1-2=1") << text;
  }
  EXPECT_EQ(warned(), "");
  for (const char* text : {"1 2\n3 2\n", "0 1\n1 2\n2 1\n", "1,2,1\n2,3,1\n"}) {
    EXPECT_EQ(graph(text), "3: 0-1=1 1-2=1") << text;
    EXPECT_THAT(warned(), HasSubstr("no header"));
  }
}

TEST_F(DataFiles, GraphFaultsAreNamed) {
  for (const auto& [text, message] : Outcomes{
           {"4 3\n1 2 1\n2 3 1\n", "expected 3 edges, of which there are only 2"},
           {"4 3\n1 2\n2 3\n", "expected 3 edges"},
           {"p edge 4 3\ne 1 2\n", "expected 3 edges"},
           {"4 1\n1 2 1\n2 3 1\n", "declares 1 edges, but 2 follow"},
           {"4 2\n1 2 1\n2 5 1\n", "line 3: expected a vertex from 1 to 4, but found '5'"},
           {"4 2\n1 2\n0 3\n", "looks like a header"},
           {"4 2\n1 2 1\n2 3\n", "line 3: expected a weight"},
           {"4 2\n1 2 1,5\n2 3 1\n", "line 2: expected the end of the line"},
           {"4 2\n1 2 1\n2 1 3\n", "line 3: this entry (3) repeats that of line 2"},
           {"4000000000 1\n1 2 1\n", "too large"},
       }) {
    EXPECT_THAT(graph(text), HasSubstr(message));
  }
}

TEST_F(DataFiles, DenseTables) {
  const std::string meaning = "2x3: 0,0=1.5 0,2=0 1,1=-20 1,2=3";
  for (const std::string& text : resaved("1.5, , 0\nNA, -2D1, 3\n", "#")) {
    EXPECT_EQ(table(text), meaning) << text;
  }
  for (const char* text : {
           "a,b,c\n1.5,,0\n,-20,3\n",
           "Ratings, 2024\n\n\"a, first\",b,c\n1.5,?,0\nnan,-20,3\n,,\n",
           "Title;;\na;b;c\n1,5;;0\n;-20;3\n",
           "sep=;\n1,5;;0;\n;-20;3;\n",
           "\"1,5\",,\"0\"\n,-20,3\n",
           "1.5\t\t0\n\t-20\t3\n",
           " 1.5  NaN 0\n NaN -20  3\n",
           ",0,1,2\n0,1.5,,0\n1,,-20,3\n",
           "name,a,b,c\nx,1.5,,0\ny,,-20,3\n",
           "%%MatrixMarket matrix array real general\n%\n2 3\n1.5\nnan\nnan\n-20\n0\n3\n",
           "%%MatrixMarket matrix coordinate real general\n2 3 4\n2 3 3\n1 1 1.5\n1 3 0\n2 2 -20\n",
           "row,col,value\n2,3,3\n1,1,1.5\n1,3,0\n2,2,-20\n2,1,NA\n",
           "value,note,col,row\n3,a,3,2\n1.5,b,1,1\n0,c,3,1\n-20,d,2,2\n",
           "a,b,c\n-,kg,-\n1.5,,0\n#N/A,-20,3\n",
           "i;j;x\n1;2;3\n0;0;1,5\n0;2;0\n1;1;-20\n",
       }) {
    EXPECT_EQ(table(text), meaning) << text;
  }
  EXPECT_EQ(table("%%MatrixMarket matrix array integer symmetric\n2 2\n1\n2\n3\n"),
            "2x2: 0,0=1 0,1=2 1,0=2 1,1=3");
}

TEST_F(DataFiles, TableDoubtsAreNamed) {
  EXPECT_EQ(table("1,2,3\n2,1,4\n", TableLayout::entries), "2x2: 0,1=3 1,0=4");
  EXPECT_EQ(table("1,2,3\n", TableLayout::dense), "1x3: 0,0=1 0,1=2 0,2=3");
  for (const auto& [text, message] : Outcomes{
           {"1,2,3\n2,1,4\n", "give --layout"},
           {"1.5,x\n2,3\n", "line 1: expected a number or NA, but found 'x'"},
           {"1,2\n#DIV/0!,3\n", "line 2: expected a number or NA, but found '#DIV/0!'"},
           {"year,2020\n1,3\n2,4\n", "may be a header"},
           {"1,2\n3\n", "line 2: expected 2 cells"},
           {"1,5;2\n1.234;3\n", "mix points and commas"},
           {"\"1,234\",2\n5,3\n", "'1,234' is ambiguous"},
           {"row,col,value\n1,1,2\n1,1,3\n", "repeats that of line 2"},
           {"row,col,value\n1,99999999999,2\n", "too large"},
           {"a,b\n", "expected a line of numbers"},
           {"%%MatrixMarket matrix coordinate complex general\n", "complex data"},
           {"%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 1\n", "the file ends"},
       }) {
    EXPECT_THAT(table(text), HasSubstr(message));
  }
}

TEST_F(DataFiles, NumericLabelsAndDroppedLinesAreNeverSilent) {
  EXPECT_EQ(table(",7,9\n7,1,.5\n9,.5,1\n"), "2x2: 0,0=1 0,1=0.5 1,0=0.5 1,1=1");
  EXPECT_THAT(warned(), HasSubstr("read as a header"));
  for (const auto& [text, warning] : Outcomes{
           {",7,9\n1,.5,2\n2,1.5,3\n", "read as data"},
           {"1;2,5;3\n#NV;1,5;2\n4,5;5;6\n", "looks like a row"},
           {",a,b\nu1,,\nu2,1,2\nu3,3,4\n", "only a label"},
           {"id,a\n101,1\n102,2\n105,3\n", "first column"},
       }) {
    table(text, TableLayout::dense);
    EXPECT_THAT(warned(), HasSubstr(warning)) << text;
  }
}

TEST_F(DataFiles, Settings) {
  const std::string toml = "[test]\nswitch = true\n[test.inner]\nreal = 2.5D-1 # D\n";
  for (const std::string& text : resaved(toml, "#")) EXPECT_EQ(settings(text), "0.25 true");
  EXPECT_EQ(settings("test.inner = {real = 3}\n"), "3 false");
  EXPECT_THAT(settings("\n[test]\nswich = true\n"),
              HasSubstr("line 3: unknown setting 'test.swich'"));
  EXPECT_THAT(settings("test.inner.real = -1\n"), HasSubstr("must be a number above 0"));
  EXPECT_THAT(settings("test.inner.real = [1]\n"), HasSubstr("must be a number, a string"));
  EXPECT_THAT(settings("\n[test\n"), HasSubstr("line 2: "));
}

}  // namespace
}  // namespace blocksdp::testing
