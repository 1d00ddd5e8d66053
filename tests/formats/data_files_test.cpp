#include <fmt/format.h>

#include "formats/graph_file.hpp"
#include "formats/scratch.hpp"
#include "formats/settings_file.hpp"
#include "formats/table_file.hpp"
#include "problem/setting.hpp"

namespace blocksdp::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using Outcomes = std::vector<std::pair<std::string, std::string>>;

const RealSetting nested_real("test.inner.real", 1, Range::above(0), "For this test.");
const SwitchSetting nested_switch("test.switch", false, "For this test.");

class DataFiles : public WithScratch {
 protected:
  /// As "3: 0-1=2 1-2=1", or the refusal.
  std::string graph(const std::string& text, const TableOptions& options = {}) {
    return outcome([&] {
      const Graph read = read_graph(world, put(text), warn, options);
      reading = read.reading;
      std::string all = fmt::format("{}:", read.vertices);
      for (const auto& [i, j, weight] : world.concatenate(read.edges)) {
        all += fmt::format(" {}-{}={}", i, j, weight);
      }
      return all;
    });
  }

  /// As "2x3: 0,1=2 1,2=1", or the refusal.
  std::string table(const std::string& text, const TableOptions& options = {}) {
    return outcome([&] {
      const Table read = read_table(world, put(text), options, warn);
      reading = read.reading;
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

  Reading reading;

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
           "\"4\",\"2\",\n1,2,1\n3,2,1\n",
           "4;2;\n1;2;1,0\n3;2;1\n",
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
    if (world.is_root()) {
      EXPECT_THAT(reading.layout, HasSubstr("no header"));
    }
  }
}

TEST_F(DataFiles, EdgeListsOfOtherPrograms) {
  for (const char* text : {
           "0 1 {'weight': 2.5}\n1 2 {}\n",
           "cat dog {'a': (1, 2), 'weight': np.float64(2.5)}\ndog cow {'weight': 1}\n",
           "0,1,{'weight': 2.5, 'colour': 'red'}\n1,2,{}\n",
           "(0, 0) (0, 1) {'weight': 2.5}\n(0, 1) (1, 1) {}\n",
           "a b {'weight': 2.5, 'k': 1}\nb c {'weight': 1, 'k': 1}\n",
           "Ends,,Size\nsource,target,weight\na,b,2.5\nb,c,1\n",
           "c d 2.5\nd p 1\n",
           "p q 2.5\nq r 1\n",
           "Ann Lee,Bob Ray,2.5\nBob Ray,Cy,1\n",
           "child,parent,strength\n1,2,2.5\n2,3,1\n",
           ",source,target,weight\n0,1,2,2.5\n1,2,3,1\n",
           "\"from\" \"to\" \"weight\"\n\"1\" 1 2 2.5\n\"2\" 2 3 1\n",
           "Source,Target,Type,Id,Weight\nx,y,Undirected,7,2.5\ny,z,Undirected,8,1\n",
           "sep=;\nRoads;;\nweight;from;to\n2,5;1;2\n1;2;3\n",
           "1 2 2.5 881250949\n2 3 1 881250950\n",
       }) {
    EXPECT_EQ(graph(text), "3: 0-1=2.5 1-2=1") << text;
  }
  for (const char* text : {"a b\nb c\n", "u v\nv w\n", "source,target\na,b\nb,c\n",
                           "from,to,timestamp\n1,2,881250949\n2,3,881250950\n"}) {
    EXPECT_EQ(graph(text), "3: 0-1=1 1-2=1") << text;
  }
  EXPECT_EQ(graph("70 9000000000 1\n9000000000 5 1\n", {.renumbers = true}), "3: 0-1=1 1-2=1");
  if (world.is_root()) {
    EXPECT_THAT(reading.row_names, ElementsAre("70", "9000000000", "5"));
  }
  EXPECT_EQ(graph(std::string("\xff\xfe\x10\x04 \0\x11\x04 \0\x35\0", 12)), "2: 0-1=5");
  if (world.is_root()) {
    EXPECT_THAT(reading.row_names, ElementsAre("А", "Б"));
  }
  EXPECT_EQ(graph("from,to\nAnn,Bob\nbob,Cy\n"), "4: 0-1=1 2-3=1");
  EXPECT_THAT(warned(), HasSubstr("'Bob' and 'bob' are taken for different names"));
  EXPECT_EQ(graph("7 1 2 8\n9 2 3 8\n", {.columns = {"2", "3"}}), "3: 0-1=1 1-2=1");
}

TEST_F(DataFiles, AFirstLineThatMayBeAnEdgeNeedsAnOption) {
  const std::string cycle = "5 4\n4 3\n3 2\n2 1\n1 5\n";
  EXPECT_THAT(graph(cycle), HasSubstr("line 1: this may be a header `n m` or an edge"));
  EXPECT_EQ(graph(cycle, {.has_header = true}), "5: 0-1=1 0-4=1 1-2=1 2-3=1");
  EXPECT_EQ(graph(cycle, {.has_header = false}), "5: 0-1=1 0-4=1 1-2=1 2-3=1 3-4=1");
  // As an edge, the first line would be a loop, a repeat, or far from all others.
  EXPECT_EQ(graph("3 3\n1 2\n2 3\n3 1\n"), "3: 0-1=1 0-2=1 1-2=1");
  EXPECT_EQ(graph("3 2\n1 2\n2 3\n"), "3: 0-1=1 1-2=1");
  EXPECT_EQ(graph("9 1\n1 2\n"), "9: 0-1=1");

  const std::string names = "left,right\na,b\n";
  EXPECT_THAT(graph(names), HasSubstr("give --header yes or --header no"));
  EXPECT_EQ(graph(names, {.has_header = true}), "2: 0-1=1");
  EXPECT_EQ(graph(names, {.has_header = false}), "4: 0-1=1 2-3=1");
}

TEST_F(DataFiles, GraphFaultsAreNamed) {
  for (const auto& [text, message] : Outcomes{
           {"4 3\n1 2 1\n2 3 1\n", "expected 3 edges, of which there are only 2"},
           {"4 3\n1 2\n2 3\n", "declares 3 edges, but 2 follow"},
           {"from,to,km,minutes\n1,2,3,4\n", "'km' and 4 'minutes' may hold"},
           {"0,1,1,0\n1,0,0,1\n1,0,0,1\n0,1,1,0\n", "--columns"},
           {"1 2 x\n2 3 y\n", "found 'x'"},
           {"a b\nb c 2\n", "line 2: expected 2 cells"},
           {"0 1 {'weight': 'x'}\n", "expected a weight"},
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
           "\"V1\" \"V2\" \"V3\"\n\"7\" 1.5 NA 0\n\"4\" NA -20 3\n",
           "a b c\n1 1.5 NA 0\n2 NA -20 3\n",
           "userId,4,7,9\n12,1.5,,0\n15,,-20,3\n",
           "patient_id,a,b,c\n12,1.5,,0\n7,,-20,3\n",
           "date,a,b,c\n2024-01-02,150%,,0%\n2024-01-03,,-2000%,300 %\n",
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

TEST_F(DataFiles, RatingsAsTheyCome) {
  const std::string meaning = "2x2: 0,0=5 0,1=3 1,1=4";
  for (const char* text : {
           "1\t1\t5\t881250949\n1\t2\t3\t891717742\n2\t2\t4\t878887116\n",
           "1::1::5::881250949\n1::2::3::891717742\n2::2::4::878887116\n",
           "1,1,2005-09-06,5\n1,2,2005-05-13,3\n2,2,2004-10-19,4\n",
           "user,item,timestamp,score\n1,1,881250949,5\n1,2,891717742,3\n2,2,878887116,4\n",
           "a,b,c,d\n1,1,881250949,5\n1,2,891717742,3\n2,2,878887116,4\n",
           "productId,userId,plays,date\n1,1,5,17\n2,1,3,18\n2,2,4,19\n",
           "# value,row,col\n5.0e+00,0.0e+00,0.0e+00\n3,0,1\n4,1,1\n",
           "user,item,rating\nann,0,5\nann,1,3\nbob,1,4\n",
           "Ann Lee,Toy Story 2,5\nAnn Lee,\"Birds, The\",3\nBob,\"Birds, The\",4\n",
           "Ids,,Size\nitem,user,rating\n1,1,5\n2,1,3\n2,2,4\n",
           "who,what,n\nann,1,5\nann,2,3\nbob,2,4\n",
           "User-ID;ISBN;Book-Rating\n1;03454X;5\n1;0155X;3\n2;0155X;4\n",
           ",userId,movieId,rating\n0,1,1,5\n1,1,2,3\n2,2,2,4\n",
           ("\"\",\"Var1\",\"Var2\",\"Freq\"\n\"1\",\"a\",\"x\",5\n\"2\",\"a\",\"y\",3\n"
            "\"3\",\"b\",\"y\",4\n"),
           "\"i\" \"j\" \"x\"\n\"1\" 1 1 5\n\"2\" 1 2 3\n\"3\" 2 2 4\n",
       }) {
    EXPECT_EQ(table(text), meaning) << text;
  }
  const std::string counts = "who,what,plays,skips\n70,9,5,0\n70,4,3,0\n20,4,4,1\n";
  EXPECT_EQ(table(counts, {.columns = {"1", "What", "plays"}, .renumbers = true}), meaning);
  if (world.is_root()) {
    EXPECT_THAT(reading.column_names, ElementsAre("9", "4"));
  }
  EXPECT_THAT(table(counts, {.columns = {"1", "2", "play"}}), HasSubstr("--columns has 'play'"));
  EXPECT_EQ(table("x,5,3\ny,,4\n", {.has_labels = true}), meaning);
  EXPECT_EQ(table("0,1,2\n5,3,\n4,,1\n", {.has_header = true}), "2x3: 0,0=5 0,1=3 1,0=4 1,2=1");
  EXPECT_EQ(table("user1,1,5\nuser1,2,3\nuser2,2,4\n"), meaning);
  EXPECT_THAT(table("who,what,n\nann,1,5\nbob,2,4\n"), HasSubstr("3 columns are ambiguous"));
}

TEST_F(DataFiles, TrianglesOfASymmetricMatrix) {
  TableOptions options{.is_symmetric = true};
  for (const char* text :
       {"1\n0.9,1\n-0.7,0.3,1\n", "1,,\n0.9,1,\n-0.7,0.3,1\n", "a 1\nb 0.9 1\nc -0.7 0.3 1\n",
        ",a,b,c\na,1\nb,90%,1\nc,-0.7,0.3,1\n"}) {
    EXPECT_EQ(table(text, options), "3x3: 0,0=1 1,0=0.9 1,1=1 2,0=-0.7 2,1=0.3 2,2=1") << text;
  }
  EXPECT_EQ(table("1 0.9 -0.7\n  1 0.3\n    1\n", options),
            "3x3: 0,0=1 0,1=0.9 0,2=-0.7 1,1=1 1,2=0.3 2,2=1");
  EXPECT_THAT(table("1 0.9 -0.7\n1 0.3\n", options), HasSubstr("another row of the triangle"));
  EXPECT_THAT(table("0.9\n-0.7,0.3\n", options), HasSubstr("--diagonal yes or --diagonal no"));
  options.has_diagonal = false;
  EXPECT_EQ(table("0.9\n-0.7,0.3\n", options), "3x3: 1,0=0.9 2,0=-0.7 2,1=0.3");
  EXPECT_EQ(table("0.9,-0.7\n0.3\n", options), "3x3: 0,1=0.9 0,2=-0.7 1,2=0.3");
  EXPECT_EQ(table("Var1,Var2,value\na,b,0.9\nc,a,0.3\n", options), "3x3: 0,1=0.9 2,0=0.3");
}

TEST_F(DataFiles, AnEndlessFieldMeetsALimit) {
  EXPECT_THAT(table("1,2\n" + std::string(300'000, '7')),
              HasSubstr("line 2: a field is longer than the limit of 100000 bytes"));
}

TEST_F(DataFiles, TableDoubtsAreNamed) {
  EXPECT_EQ(table("1,2,3\n2,1,4\n", {TableLayout::entries}), "2x2: 0,1=3 1,0=4");
  EXPECT_EQ(table("1,2,3\n", {TableLayout::dense}), "1x3: 0,0=1 0,1=2 0,2=3");
  for (const auto& [text, message] : Outcomes{
           {"1,2,3\n2,1,4\n", "give --layout"},
           {"1.5,x\n2,3\n", "line 1: expected a number or NA, but found 'x'"},
           {"1,2\n#DIV/0!,3\n", "line 2: expected a number or NA, but found '#DIV/0!'"},
           {"year,2020\n1,3\n2,4\n", "may be a header"},
           {"2,1,5,3\n1,2,3,3\n", "its 4 columns are ambiguous"},
           {"user,item,plays,skips\n1,2,3,4\n", "'plays' and 4 'skips' may hold the values"},
           {"user,item,timestamp\n1,2,881250949\n", "no column of values"},
           {"881250949,1,2,5\n891717742,2,1,3\n", "its 4 columns are ambiguous"},
           {"4.5,1,2,881250949\n3,2,1,891717742\n", "column 4 looks like times"},
           {"patient,a,b\n1007,1,\n1002,,2\n1005,3,4\n", "--labels yes or --labels no"},
           {"0,0.5,\n1,,2\n2,3,4\n3,1,\n", "--labels yes or --labels no"},
           {"0,1,2\n0.5,,1\n,2,3\n", "--header yes or --header no"},
           {"user,item,rating\n1,2,3\n2,1,4\nx,1,1\n", "--renumber"},
           {",a,b\nx,$1,$2\ny,$3,$4\n", "line 2 has '$1' and no number"},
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
  if (world.is_root()) {
    EXPECT_THAT(reading.layout, HasSubstr("from line 2 on"));
  }
  for (const auto& [text, warning] : Outcomes{
           {",7,9\n1,.5,2\n2,1.5,3\n", "is read as data"},
           {"1;2,5;3\n#NV;1,5;2\n4,5;5;6\n", "looks like a row"},
           {",a,b\nu1,,\nu2,1,2\nu3,3,4\n", "only a label"},
           {"code,a\n101,1\n102,2\n105,3\n", "first column"},
       }) {
    table(text, {TableLayout::dense});
    EXPECT_THAT(warned(), HasSubstr(warning)) << text;
  }
}

TEST_F(DataFiles, Settings) {
  const std::string toml = "[test]\nswitch = true\n[test.inner]\nreal = 2.5D-1 # D\n";
  for (const std::string& text : resaved(toml, "#")) EXPECT_EQ(settings(text), "0.25 true");
  EXPECT_EQ(settings("test.inner = {real = 3}\n"), "3 false");
  EXPECT_EQ(settings("[General]\ntest.switch = true\n"), "1 true");
  EXPECT_THAT(settings("\n[test]\nswich = true\n"),
              HasSubstr("line 3: unknown setting 'test.swich'"));
  EXPECT_THAT(settings("test.inner.real = -1\n"), HasSubstr("must be a number above 0"));
  EXPECT_THAT(settings("test.inner.real = [1]\n"), HasSubstr("must be a number, a string"));
  EXPECT_THAT(settings("\n[test\n"), HasSubstr("line 2: "));
}

}  // namespace
}  // namespace blocksdp::testing
