#include "problem/products.hpp"

#include <bit>
#include <cmath>
#include <cstdint>

#include "parallel/pieces.hpp"
#include "parallel/random.hpp"
#include "problem/shape.hpp"

namespace blocksdp {
namespace {

double term(double product, Entries entries) {
  return entries == Entries::plain ? product : std::abs(product);
}

/// Calls `visit(row, k)` for the nonzeros in [first, end).
template <class Visit>
void for_each_nonzero(const SparseRows& rows, Index first, Index end, Visit visit) {
  Index row = std::ranges::upper_bound(rows.starts, first) - rows.starts.begin() - 1;
  for (Index k = first; k < end; ++row) {
    for (const Index stop = std::min(end, rows.starts[row + 1]); k < stop; ++k) visit(row, k);
  }
}

/// The positions of consecutive nonzeros, each named once. A tall problem's rows keep returning to
/// the same few, whose owner would otherwise get a request for every nonzero.
class PositionBatch {
 public:
  explicit PositionBatch(Index nonzeros)
      : table_(std::bit_ceil(2 * static_cast<std::size_t>(std::min(nonzeros + 1, most_distinct)))) {
  }

  /// Takes as many as fit, from `first` on, and returns where they end.
  Index fill(const std::vector<Index>& positions, Index first) {
    std::ranges::fill(table_, vacant);
    distinct.clear();
    slots.clear();
    const Index end = std::min(std::ssize(positions), first + most_nonzeros);
    for (; first < end && std::ssize(distinct) < most_distinct; ++first) {
      slots.push_back(slot_of(positions[first]));
    }
    return first;
  }

  std::vector<Index> distinct;
  std::vector<int> slots;  ///< For each nonzero, its place in `distinct`.

 private:
  static constexpr Index most_distinct = 1 << 17;
  static constexpr Index most_nonzeros = 1 << 21;
  static constexpr int vacant = -1;

  int slot_of(Index position) {
    constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
    for (std::size_t at = (odd * position) >> 32;; ++at) {
      int& slot = table_[at & (table_.size() - 1)];
      if (slot == vacant) {
        slot = static_cast<int>(distinct.size());
        distinct.push_back(position);
      }
      if (distinct[slot] == position) return slot;
    }
  }

  std::vector<int> table_;
};

/// Calls `work(first nonzero, end, batch)` equally often on all ranks. A long row takes several.
template <class Work>
void in_position_batches(const Communicator& comm, const SparseRows& rows, Work work) {
  PositionBatch batch(rows.nonzeros());
  for (Index first = 0, end = 0; comm.any(first < rows.nonzeros()); first = end) {
    end = batch.fill(rows.positions, first);
    work(first, end, batch);
  }
}

/// The root mean square of `product` over copies of the piece with random signs.
template <class Product>
Vector typical_product(const Communicator& comm, ConstSpan piece, Product product) {
  constexpr int probes = 8;
  const Index first = comm.sum_before(std::ssize(piece));
  Vector probe(piece.size());
  Vector sizes;
  for (int seed = 0; seed < probes; ++seed) {
    for (Index k = 0; k < std::ssize(piece); ++k) {
      probe[k] = Random(seed, first + k).below(2) == 0 ? piece[k] : -piece[k];
    }
    const Vector values = product(probe);
    sizes.resize(values.size());
    for (std::size_t k = 0; k < sizes.size(); ++k) sizes[k] += square(values[k]) / probes;
  }
  for (double& size : sizes) size = std::sqrt(size);
  return sizes;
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

Vector multiply_rows(const Communicator& comm, const SparseRows& rows, ConstSpan weighted_piece,
                     Entries entries) {
  Vector product(rows.count());
  if (comm.size() == 1) {
    for_each_nonzero(rows, 0, rows.nonzeros(), [&](Index row, Index k) {
      product[row] += term(rows.values[k] * weighted_piece[rows.positions[k]], entries);
    });
    return product;
  }
  in_position_batches(comm, rows, [&](Index first, Index end, const PositionBatch& batch) {
    const Vector x = fetch(comm, weighted_piece, batch.distinct);
    for_each_nonzero(rows, first, end, [&](Index row, Index k) {
      product[row] += term(rows.values[k] * x[batch.slots[k - first]], entries);
    });
  });
  return product;
}

void add_rows(const Communicator& comm, const SparseRows& rows, ConstSpan y, Span piece,
              Entries entries) {
  if (comm.size() == 1) {
    return for_each_nonzero(rows, 0, rows.nonzeros(), [&](Index row, Index k) {
      piece[rows.positions[k]] += term(y[row] * rows.values[k], entries);
    });
  }
  in_position_batches(comm, rows, [&](Index first, Index end, const PositionBatch& batch) {
    Vector sums(batch.distinct.size());
    for_each_nonzero(rows, first, end, [&](Index row, Index k) {
      sums[batch.slots[k - first]] += term(y[row] * rows.values[k], entries);
    });
    accumulate(comm, piece, batch.distinct, sums);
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

Vector constraint_terms(const Problem& problem, Vector sizes) {
  const Communicator comm(problem.comm);
  if (problem.matrix_free != nullptr) {
    return typical_product(comm, sizes,
                           [&](const Vector& x) { return apply_constraints(problem, x); });
  }
  return multiply_rows(comm, problem.a, weighted(comm, Packing(problem.blocks), std::move(sizes)),
                       Entries::magnitudes);
}

Vector adjoint_terms(const Problem& problem, ConstSpan y, Index piece_length) {
  if (problem.matrix_free != nullptr) {
    return typical_product(problem.comm, y, [&](const Vector& probe) {
      return apply_constraints_adjoint(problem, probe, piece_length);
    });
  }
  Vector piece(piece_length);
  add_rows(problem.comm, problem.a, y, piece, Entries::magnitudes);
  return piece;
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
