#include "methods/rbr/dense/dense_point.hpp"

#include <algorithm>
#include <utility>

#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/factor.hpp"
#include "problem/layout_settings.hpp"
#include "problem/products.hpp"

namespace blocksdp::rbr {
namespace {

/// Calls `visit(i, j, position)` for the entries that this rank holds.
template <class Visit>
void for_each_held(const Square& square, Visit visit) {
  for (Index i = 0; i < square.order(); ++i) {
    for (Index j = square.columns().begin(); j < square.columns().end(); ++j) {
      visit(i, j, square.start() + packed_position(std::min(i, j), std::max(i, j)));
    }
  }
}

}  // namespace

Square::Square(const Communicator& comm, Index order, Index start)
    : comm_(comm),
      columns_(Partition::even(comm, order)),
      start_(start),
      values_(order * columns_.length()) {}

void Square::combine_rows(std::span<const Index> rows, ConstSpan weights, Vector& sum) const {
  const Index length = columns_.length();
  sum.assign(order(), 0);
  const Span own = Span(sum).subspan(columns_.begin(), length);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (weights[k] != 0)
      add_multiple(own, weights[k], ConstSpan(values_).subspan(rows[k] * length, length));
  }
  if (is_split()) comm_.sum_each(sum);
}

void Square::submatrix(std::span<const Index> rows, Vector& entries) const {
  const std::size_t size = rows.size();
  entries.assign(size * size, 0);
  // One triangle is read, as the reads are scattered.
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t l = k; l < size; ++l) {
      if (holds(rows[l])) entries[k * size + l] = entries[l * size + k] = at(rows[k], rows[l]);
    }
  }
  if (is_split()) comm_.sum_each(entries);
}

double Square::set_row(Index i, ConstSpan row) {
  double change = 0;
  for (Index j = 0; holds(i) && j < order(); ++j) {
    change += square(row[j] - std::exchange(at(j, i), row[j]));
  }
  std::ranges::copy(row.subspan(columns_.begin(), columns_.length()),
                    values_.begin() + i * columns_.length());
  return change;
}

DensePoint::DensePoint(const Problem& problem, const Settings& settings) {
  const Communicator all(problem.comm);
  const Communicator alone(MPI_COMM_SELF);
  const Index split_order = distributed_order(settings);
  Index start = 0;
  for (const Block& block : problem.blocks) {
    if (block.kind == BlockKind::psd) {
      squares.emplace_back(block.size >= split_order ? all : alone, block.size, start);
    } else {
      for (Index k = 0; k < block.size; ++k) squares.emplace_back(alone, 1, start + k);
    }
    start += packed_length(block);
  }
}

void DensePoint::set_diagonal(double value) {
  for (Square& square : squares) {
    for (Index j = square.columns().begin(); j < square.columns().end(); ++j)
      square.at(j, j) = value;
  }
}

void DensePoint::load(const Problem& problem, const Solution& solution) {
  std::vector<Index> positions;
  for (const Square& square : squares) {
    for_each_held(square, [&](Index, Index, Index position) { positions.push_back(position); });
  }
  const Vector values = primal_entries(problem, solution, positions);
  auto value = values.begin();
  for (Square& square : squares) {
    for_each_held(square, [&](Index i, Index j, Index) { square.at(i, j) = *value++; });
  }
}

Vector DensePoint::packed(const Problem& problem) const {
  const Communicator comm(problem.comm);
  std::vector<Index> positions;
  Vector values;
  for (const Square& square : squares) {
    // Ranks with their own copies divide the work as if the square were split.
    const Partition columns = Partition::even(comm, square.order());
    for (Index j = columns.begin(); j < columns.end(); ++j) {
      for (Index i = 0; i <= j; ++i) {
        positions.push_back(square.start() + packed_position(i, j));
        values.push_back(square.at(i, j));
      }
    }
  }
  Vector piece(Partition::even(comm, Packing(problem.blocks).length()).length());
  accumulate(comm, piece, positions, values);
  return piece;
}

void DensePoint::archive(const Problem& problem, StateArchive& archive) {
  Solution state{.x = packed(problem)};
  archive.array("x", state.x);
  if (archive.is_loading()) load(problem, state);
}

Solution dense_solution(const Problem& problem, Vector x, Vector y) {
  Vector z = dense_objective(problem, std::ssize(x));
  add_multiple(z, -1, apply_constraints_adjoint(problem, y, std::ssize(x)));
  return {.x = std::move(x), .y = std::move(y), .z = std::move(z)};
}

double dense_point_bytes(const std::vector<Block>& blocks, const Settings& settings, int ranks) {
  const Index split_order = distributed_order(settings);
  double bytes = 0;
  for (const Block& block : blocks) {
    const auto size = static_cast<double>(block.size);
    bytes += block.kind != BlockKind::psd
                 ? 200 * size
                 : 8 * size * size / (block.size >= split_order ? ranks : 1);
  }
  return bytes;
}

}  // namespace blocksdp::rbr
