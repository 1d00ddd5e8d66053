#include "problem/factor/factor.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "blocksdp/error.hpp"
#include "linalg/sparse/symmetric_rows.hpp"
#include "problem/rows.hpp"

namespace blocksdp {
namespace {

constexpr Index columns_at_a_time = 8;

/// Items [begin, end) of an array held in pieces. The ranks' runs may overlap.
Vector fetch_run(const Communicator& comm, ConstSpan piece, Index begin, Index end) {
  std::vector<Index> indices(std::max(end - begin, Index{0}));
  std::iota(indices.begin(), indices.end(), begin);
  return fetch(comm, piece, indices);
}

}  // namespace

bool admits_factor(const Shape& shape) {
  const auto is_cone = [](const Block& block) {
    return block.kind == BlockKind::soc && block.size > 0;
  };
  return !shape.has_quadratic && !shape.has_bounds && !shape.is_matrix_free &&
         std::ranges::none_of(shape.blocks(), is_cone);
}

void require_factor_fits(const Problem& problem, const Solution& solution) {
  const Communicator comm(problem.comm);
  const Shape shape = shape_of(problem);
  if (comm.any(!solution.factor)) throw InputError("the solution is not in factored form");
  if (!admits_factor(shape)) {
    throw InputError(
        "the solution is in factored form, which does not fit a problem with Q, bounds, "
        "second-order cones or a matrix-free A");
  }
  const FactorLayout layout(problem.blocks);
  const Index columns = solution.factor->columns;
  const Index values = comm.sum(std::ssize(solution.factor->values));
  if (comm.any(columns < 0 || values != layout.rows() * columns)) {
    throw InputError(
        fmt::format("the solution's factor has {} rows, but the PSD blocks have order {} in all",
                    values / std::max(columns, Index{1}), layout.rows()));
  }
  const auto require_length = [&](const char* name, const Vector& piece, Index expected,
                                  const char* what) {
    if (const Index length = comm.sum(std::ssize(piece)); length != expected) {
      throw InputError(fmt::format("the solution's {} has {} entries, but the problem has {} {}",
                                   name, length, expected, what));
    }
  };
  require_length("y", solution.y, shape.rows, "rows");
  require_length("w", solution.w, shape.inequality_rows, "rows of B");
  require_length("x", solution.x, layout.scalars(), "variables beside the factor");
}

FactorEntries::FactorEntries(const Problem& problem, const Solution& solution,
                             std::span<const Index> positions)
    : factor_(*solution.factor) {
  const Communicator comm(problem.comm);
  const FactorLayout layout(problem.blocks);
  const Index columns = factor_.columns;
  const bool is_aligned = comm.all(columns > 0 && std::ssize(factor_.values) % columns == 0);
  Slots slots(is_aligned ? Partition::of_pieces(comm, std::ssize(factor_.values) / columns)
                         : Partition::even(comm, layout.rows()));
  if (!is_aligned) moved_ = repartition(comm, factor_.values, slots.rows().length() * columns);

  std::vector<Index> scalars;
  pairs_.reserve(positions.size());
  for (const Index position : positions) {
    const auto [block, i, j] = layout.packing().place(position);
    if (layout.is_matrix(block)) {
      pairs_.push_back({slots.of(layout.first(block) + i), slots.of(layout.first(block) + j)});
    } else {
      scalar_places_.push_back(std::ssize(pairs_));
      scalars.push_back(layout.first(block) + i);
      pairs_.push_back({-1, -1});
    }
  }
  halo_.emplace(comm, slots);
  scalars_ = fetch(comm, solution.x, scalars);
}

Vector FactorEntries::products(ConstSpan own, Index columns) const {
  Vector sums(pairs_.size());
  for (Index first = 0; first < columns; first += columns_at_a_time) {
    const Index width = std::min(columns_at_a_time, columns - first);
    RowMatrix panel = halo_->matrix(width);
    for (Index i = 0; i < panel.own_rows(); ++i) {
      std::copy_n(own.begin() + i * columns + first, width, panel.row(i).begin());
    }
    halo_->fetch(panel);
    for (std::size_t k = 0; k < pairs_.size(); ++k) {
      if (pairs_[k].i < 0) continue;
      const ConstSpan row = panel.row(pairs_[k].i);
      sums[k] = std::inner_product(row.begin(), row.end(), panel.row(pairs_[k].j).begin(), sums[k]);
    }
  }
  return sums;
}

Vector FactorEntries::values() const {
  Vector entries = products(own_rows(), factor_.columns);
  for (std::size_t k = 0; k < scalars_.size(); ++k) entries[scalar_places_[k]] = scalars_[k];
  return entries;
}

Vector FactorEntries::sizes() const {
  Vector lengths(halo_->own());
  for (Index i = 0; i < halo_->own(); ++i) {
    const double* row = own_rows().data() + i * factor_.columns;
    lengths[i] = std::sqrt(row_product(row, row, factor_.columns));
  }
  Vector entries = products(lengths, 1);
  for (std::size_t k = 0; k < scalars_.size(); ++k)
    entries[scalar_places_[k]] = std::abs(scalars_[k]);
  return entries;
}

Vector primal_entries(const Problem& problem, const Solution& solution,
                      std::span<const Index> positions) {
  return solution.factor ? FactorEntries(problem, solution, positions).values()
                         : fetch(problem.comm, solution.x, positions);
}

SparseVector sparse_slack(const Problem& problem, const Solution& solution) {
  const Communicator comm(problem.comm);
  const Index terms =
      problem.c.nonzeros() + problem.a.nonzeros() + problem.inequalities.rows.nonzeros();
  SparseVector z;
  z.positions.reserve(terms);
  z.values.reserve(terms);
  for_each_slack_term(problem, solution,
                      [&](Index position, double value) { z.add(position, value); });
  // Tidying makes copies, which the holder of a long row has no room for.
  const Index even = Partition::even(comm, comm.sum(terms)).length();
  z.positions = repartition(comm, z.positions, even);
  z.values = repartition(comm, z.values, even);
  tidy(problem.comm, z, Packing(problem.blocks).length());
  return z;
}

SparseRows slack_rows(const Problem& problem, const Solution& solution) {
  const FactorLayout layout(problem.blocks);
  std::vector<MatrixEntry> triangle;
  triangle.reserve(problem.c.nonzeros() + problem.a.nonzeros() +
                   problem.inequalities.rows.nonzeros());
  for_each_slack_term(problem, solution, [&](Index position, double value) {
    const auto [block, i, j] = layout.packing().place(position);
    triangle.push_back({layout.line(block, i), layout.line(block, j), value});
  });
  return symmetric_rows(problem.comm, layout.rows() + layout.scalars(), std::move(triangle));
}

FactorExpansion::FactorExpansion(const Problem& problem, const Solution& solution)
    : layout_(problem.blocks),
      positions_(Partition::even(problem.comm, layout_.packing().length())),
      columns_(solution.factor->columns),
      first_row_(layout_.rows()),
      first_scalar_(layout_.scalars()) {
  const Communicator comm(problem.comm);
  const Packing& packing = layout_.packing();
  Index end_row = 0;
  Index end_scalar = 0;
  for (Index block = 0; block < std::ssize(problem.blocks); ++block) {
    const Index begin = std::max(positions_.begin(), packing.start(block));
    const Index end = std::min(positions_.end(), packing.start(block + 1));
    if (begin >= end) continue;
    const Index first = layout_.first(block);
    if (layout_.is_matrix(block)) {
      first_row_ = std::min(first_row_, first);
      end_row = first + packing.place(end - 1).j + 1;
    } else {
      first_scalar_ = std::min(first_scalar_, first + packing.place(begin).i);
      end_scalar = first + packing.place(end - 1).i + 1;
    }
  }
  rows_ = fetch_run(comm, solution.factor->values, first_row_ * columns_, end_row * columns_);
  scalars_ = fetch_run(comm, solution.x, first_scalar_, end_scalar);

  const SparseVector slack = sparse_slack(problem, solution);
  std::vector<Index> sent(comm.size());
  for (const Index position : slack.positions) ++sent[positions_.owner(position)];
  const std::vector<Index> received = comm.exchange_counts(sent);
  slack_.positions = comm.exchange(slack.positions, sent, received);
  slack_.values = comm.exchange(slack.values, sent, received);
}

void FactorExpansion::form_x(Index first, Span out) const {
  for (Index done = 0; done < std::ssize(out);) {
    const auto [block, i, j] = layout_.packing().place(first + done);
    const Index top = layout_.first(block);
    if (!layout_.is_matrix(block)) {
      out[done++] = scalars_[top + i - first_scalar_];
      continue;
    }
    const Span part = out.subspan(done, std::min(j + 1 - i, std::ssize(out) - done));
    const auto rows = [&](Index row, Index count) {
      return ConstSpan(rows_).subspan((top + row - first_row_) * columns_, count * columns_);
    };
    std::ranges::fill(part, 0);
    if (columns_ > 0) add_heights(1, rows(i, std::ssize(part)), rows(j, 1), part);
    done += std::ssize(part);
  }
}

void FactorExpansion::form_z(Index first, Span out) const {
  std::ranges::fill(out, 0);
  const std::vector<Index>& positions = slack_.positions;
  for (auto at = std::ranges::lower_bound(positions, first);
       at != positions.end() && *at < first + std::ssize(out); ++at) {
    out[*at - first] = slack_.values[at - positions.begin()];
  }
}

void expand_factor(const Problem& problem, Solution& solution) {
  if (!solution.factor) return;
  require_factor_fits(problem, solution);
  const FactorExpansion expansion(problem, solution);
  solution.factor.reset();
  const Partition& held = expansion.positions();
  solution.x.resize(held.length());
  solution.z.resize(held.length());
  expansion.form_x(held.begin(), solution.x);
  expansion.form_z(held.begin(), solution.z);
}

}  // namespace blocksdp
