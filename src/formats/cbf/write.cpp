#include <algorithm>
#include <cmath>

#include "formats/cbf/files.hpp"
#include "formats/text/write_entries.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// Rows of the form Gx + h, all in one kind of cone.
struct RowGroup {
  std::string_view cone;
  SparseRows g;
  std::vector<double> h;
  Index first = 0;  ///< The file's number for this rank's first row.
  Index total = 0;
};

/// B's rows and the bounds as inequalities: Bx − l ≥ 0 for the lower side, or Bx − u ≤ 0.
RowGroup one_sided_rows(const Problem& problem, const Packing& packing, bool is_lower) {
  RowGroup group{is_lower ? "L+" : "L-"};
  const auto end_row = [&](double limit) {
    group.g.end_row();
    group.h.push_back(-limit);
  };
  const auto& [b, lower, upper] = problem.inequalities;
  for (Index row = 0; row < b.count(); ++row) {
    const double limit = is_lower ? lower[row] : upper[row];
    if (std::isinf(limit)) continue;
    for (Index k = b.starts[row]; k < b.starts[row + 1]; ++k)
      group.g.add(b.positions[k], b.values[k]);
    end_row(limit);
  }
  if (!shape_of(problem).has_bounds) return group;

  const Partition cut = Partition::even(problem.comm, packing.length());
  std::vector<EntryBound> own = route(problem.comm, problem.bounds.entries,
                                      [&](const EntryBound& e) { return cut.owner(e.position); });
  std::ranges::sort(own, {}, &EntryBound::position);
  auto next = own.begin();
  const auto& by_block = is_lower ? problem.bounds.block_lower : problem.bounds.block_upper;
  packing.for_each(cut.begin(), cut.end(), [&](Index position, const Place& at) {
    double limit = by_block.empty() ? HUGE_VAL : by_block[at.block];
    if (next != own.end() && next->position == position) {
      limit = is_lower ? next->lower : next->upper;
      ++next;
    }
    if (std::isinf(limit)) return;
    group.g.add(position, 1 / at.weight());
    end_row(limit);
  });
  return group;
}

/// Our blocks become the model's variables and our rows its constraints. For a dualized problem it
/// is the other way round, which gives back the model that the user wrote.
class CbfWriter {
 public:
  /// Takes the rows of A out of the problem.
  CbfWriter(Problem& problem, const std::string& path)
      : problem_(problem),
        comm_(problem.comm),
        packing_(problem.blocks),
        is_dual_(problem.dualized),
        file_(comm_, path) {
    Index matrices = 0;
    for (const Block& block : problem.blocks) {
      const bool is_matrix = block.kind == BlockKind::psd;
      numbers_.push_back(is_matrix ? matrices++ : scalar_count_);
      if (!is_matrix) scalar_count_ += block.size;
    }
    RowGroup equations{is_dual_ ? "F" : "L=", std::move(problem.a), problem.b};
    for (double& value : equations.h) value *= is_dual_ ? objective_sign(problem) : -1;
    add_rows(std::move(equations));
    add_rows(one_sided_rows(problem, packing_, true));
    add_rows(one_sided_rows(problem, packing_, false));
  }

  void write() {
    const bool maximises = (problem_.sense == Sense::maximise) != is_dual_;
    file_.write(fmt::format("VER\n2\n\nOBJSENSE\n{}\n", maximises ? "MAX" : "MIN"));
    file_.write(is_dual_ ? row_cones() + block_cones() : block_cones() + row_cones());
    if (is_dual_) write_constants("OBJACOORD");
    if (!is_dual_) write_objective("OBJFCOORD", "OBJACOORD", 1);
    if (problem_.offset != 0) file_.write(fmt::format("\nOBJBCOORD\n{}\n", problem_.offset));
    write_matrix(is_dual_ ? "HCOORD" : "FCOORD", true);
    write_matrix("ACOORD", false);
    if (is_dual_) write_objective("DCOORD", "BCOORD", objective_sign(problem_));
    if (!is_dual_) write_constants("BCOORD");
    file_.commit();
  }

 private:
  void add_rows(RowGroup rows) {
    const Partition cut = Partition::of_pieces(comm_, rows.g.count());
    rows.first = row_count_ + cut.begin();
    rows.total = cut.total();
    row_count_ += rows.total;
    if (rows.total > 0) rows_.push_back(std::move(rows));
  }

  [[nodiscard]] std::string row_cones() const {
    std::string text =
        fmt::format("\n{}\n{} {}\n", is_dual_ ? "VAR" : "CON", row_count_, rows_.size());
    for (const RowGroup& rows : rows_) append_text(text, "{} {}\n", rows.cone, rows.total);
    return text;
  }

  [[nodiscard]] std::string block_cones() const {
    std::string orders;
    std::string cones;
    for (const auto& [kind, size] : problem_.blocks) {
      if (kind == BlockKind::psd) append_text(orders, "{}\n", size);
      if (kind == BlockKind::psd || size == 0) continue;
      const char* name = kind == BlockKind::soc ? "Q" : "L+";
      append_text(cones, "{} {}\n", kind != BlockKind::free ? name : is_dual_ ? "L=" : "F", size);
    }
    const char* side = is_dual_ ? "CON" : "VAR";
    const auto lines = [](const std::string& text) { return std::ranges::count(text, '\n'); };
    if (!orders.empty()) orders = fmt::format("\nPSD{}\n{}\n{}", side, lines(orders), orders);
    if (!cones.empty())
      cones = fmt::format("\n{}\n{} {}\n{}", side, scalar_count_, lines(cones), cones);
    return problem_.blocks.front().kind == BlockKind::psd ? orders + cones : cones + orders;
  }

  [[nodiscard]] bool is_in_matrix(Index position) const {
    return problem_.blocks[packing_.place(position).block].kind == BlockKind::psd;
  }

  [[nodiscard]] Index count_in(const std::vector<Index>& positions, bool matrices) const {
    return std::ranges::count(positions, matrices, [&](Index at) { return is_in_matrix(at); });
  }

  void begin_section(std::string_view keyword, Index own_count) {
    const Index count = comm_.sum(own_count);
    if (count > 0) file_.write(fmt::format("\n{}\n{}\n", keyword, count));
  }

  /// `row` is "" or a number and a blank.
  void append_entry(std::string& text, std::string_view row, Index position, double value) const {
    const Place at = packing_.place(position);
    const bool is_matrix = problem_.blocks[at.block].kind == BlockKind::psd;
    const Index number = numbers_[at.block] + (is_matrix ? 0 : at.i);
    if (is_dual_) append_text(text, "{} {}", number, row);
    if (!is_dual_) append_text(text, "{}{} ", row, number);
    if (is_matrix) append_text(text, "{} {} ", at.j, at.i);
    append_text(text, "{}\n", value);
  }

  void write_objective(std::string_view matrix_keyword, std::string_view keyword, double sign) {
    const SparseVector& c = problem_.c;
    for (const bool matrices : {true, false}) {
      begin_section(matrices ? matrix_keyword : keyword, count_in(c.positions, matrices));
      file_.write_pieces(c.nonzeros(), [&](Index k, std::string& text) {
        if (is_in_matrix(c.positions[k]) != matrices) return;
        append_entry(text, "", c.positions[k], sign * c.values[k]);
      });
    }
  }

  void write_matrix(std::string_view keyword, bool matrices) {
    Index count = 0;
    for (const RowGroup& rows : rows_) count += count_in(rows.g.positions, matrices);
    begin_section(keyword, count);
    for (const RowGroup& rows : rows_) {
      write_entries(file_, rows.g, rows.first,
                    [&](Index row, Index position, double value, std::string& text) {
                      if (is_in_matrix(position) != matrices) return;
                      append_entry(text, fmt::format("{} ", row), position,
                                   is_dual_ ? -value : value);
                    });
    }
  }

  void write_constants(std::string_view keyword) {
    Index count = 0;
    for (const RowGroup& rows : rows_) count += rows.g.count() - std::ranges::count(rows.h, 0);
    begin_section(keyword, count);
    for (const RowGroup& rows : rows_) {
      file_.write_pieces(rows.g.count(), [&](Index k, std::string& text) {
        if (rows.h[k] != 0) append_text(text, "{} {}\n", rows.first + k, rows.h[k]);
      });
    }
  }

  const Problem& problem_;
  Communicator comm_;
  Packing packing_;
  bool is_dual_;
  TextWriter file_;
  std::vector<Index> numbers_;  ///< Each block's index among the matrices, or its first scalar's.
  Index scalar_count_ = 0;
  std::vector<RowGroup> rows_;
  Index row_count_ = 0;
};

}  // namespace

void write_cbf(Problem problem, const std::string& path) {
  const Shape shape = shape_of(problem);
  if (shape.has_quadratic) refuse_file(path, "CBF cannot hold a quadratic objective (Q); use .h5");
  if (problem.dualized && !shape.is_linear_conic()) {
    refuse_file(path, "CBF cannot hold a dualized problem that has B or bounds; use .h5");
  }
  CbfWriter(problem, path).write();
}

}  // namespace blocksdp
