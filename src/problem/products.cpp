#include "problem/products.hpp"

#include <cmath>

#include "parallel/pieces.hpp"
#include "parallel/random.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

/// Calls `work(first row, end row, their positions)` on batches of rows, equally often on all
/// ranks.
template <class Work>
void in_row_batches(const Communicator& comm, const SparseRows& rows, Work work) {
  constexpr Index batch_nonzeros = 1 << 18;
  for (Index first = 0, end = 0; comm.any(first < rows.count()); first = end) {
    while (end < rows.count() && rows.starts[end] - rows.starts[first] < batch_nonzeros) ++end;
    work(first, end,
         std::span(rows.positions)
             .subspan(rows.starts[first], rows.starts[end] - rows.starts[first]));
  }
}

Vector estimated_row_norms(const Problem& problem) {
  constexpr int probes = 16;
  const Communicator comm(problem.comm);
  const Packing packing(problem.blocks);
  const Partition piece = Partition::of_pieces(comm, problem.matrix_free->piece_length());
  Vector x(piece.length());
  Vector product(problem.b.size());
  Vector norms(problem.b.size());
  for (int probe = 0; probe < probes; ++probe) {
    packing.for_each(piece.begin(), piece.end(), [&](Index position, const Place& place) {
      x[position - piece.begin()] = Random(probe, position).normal() / std::sqrt(place.weight());
    });
    problem.matrix_free->apply(x, product);
    for (std::size_t row = 0; row < norms.size(); ++row) norms[row] += square(product[row]);
  }
  for (double& sum : norms) sum = std::sqrt(sum / probes);
  return norms;
}

}  // namespace

double largest_magnitude(ConstSpan values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

double largest_magnitude(const Communicator& comm, ConstSpan piece) {
  return comm.max(largest_magnitude(piece));
}

Vector weighted(const Communicator& comm, const Packing& packing, Vector piece) {
  const Index begin = comm.sum_before(std::ssize(piece));
  packing.for_each(begin, begin + std::ssize(piece), [&](Index position, const Place& place) {
    piece[position - begin] *= place.weight();
  });
  return piece;
}

Vector multiply_rows(const Communicator& comm, const SparseRows& rows, ConstSpan weighted_piece) {
  Vector product(rows.count());
  in_row_batches(comm, rows, [&](Index first, Index end, std::span<const Index> positions) {
    const Vector x = fetch(comm, weighted_piece, positions);
    for (Index row = first; row < end; ++row) {
      for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
        product[row] += rows.values[k] * x[k - rows.starts[first]];
      }
    }
  });
  return product;
}

void add_rows(const Communicator& comm, const SparseRows& rows, ConstSpan y, Span piece) {
  Vector terms;
  in_row_batches(comm, rows, [&](Index first, Index end, std::span<const Index> positions) {
    terms.clear();
    for (Index row = first; row < end; ++row) {
      for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
        terms.push_back(y[row] * rows.values[k]);
      }
    }
    accumulate(comm, piece, positions, terms);
  });
}

Vector row_norms(const SparseRows& rows, const Packing& packing) {
  Vector norms(rows.count());
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      norms[row] += packing.place(rows.positions[k]).weight() * square(rows.values[k]);
    }
    norms[row] = std::sqrt(norms[row]);
  }
  return norms;
}

Vector apply_constraints(const Problem& problem, const Vector& x) {
  const Communicator comm(problem.comm);
  if (problem.matrix_free == nullptr) {
    return multiply_rows(comm, problem.a, weighted(comm, Packing(problem.blocks), x));
  }
  Vector product(problem.b.size());
  problem.matrix_free->apply(repartition(comm, x, problem.matrix_free->piece_length()), product);
  return product;
}

Vector apply_constraints_adjoint(const Problem& problem, ConstSpan y, Index piece_length) {
  if (problem.matrix_free == nullptr) {
    Vector piece(piece_length);
    add_rows(problem.comm, problem.a, y, piece);
    return piece;
  }
  Vector piece(problem.matrix_free->piece_length());
  problem.matrix_free->apply_adjoint(y, piece);
  return repartition(problem.comm, piece, piece_length);
}

Vector constraint_norms(const Problem& problem) {
  return problem.matrix_free != nullptr ? estimated_row_norms(problem)
                                        : row_norms(problem.a, Packing(problem.blocks));
}

Vector dense_objective(const Problem& problem, Index piece_length) {
  Vector piece(piece_length);
  accumulate(problem.comm, piece, problem.c.positions, problem.c.values);
  scale(piece, objective_sign(problem));
  return piece;
}

}  // namespace blocksdp
