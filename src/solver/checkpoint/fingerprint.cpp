#include "solver/checkpoint/fingerprint.hpp"

#include <fmt/format.h>

#include <bit>

#include "parallel/communicator.hpp"
#include "parallel/random.hpp"

namespace blocksdp {
namespace {

/// A sum of one hash for each entry, so that neither order nor owner matters. The parts of the
/// problem are numbered as they are added, and every rank adds the same parts.
class Digest {
 public:
  explicit Digest(const Communicator& comm) : comm_(comm) {}

  void add_entry(Index row, Index column, double value) {
    const std::uint64_t place = Random(part_, row, column).bits();
    // Adding zero turns −0 into 0.
    sum_ += Random(place, std::bit_cast<std::uint64_t>(value + 0.0)).bits();
  }

  void end_part() { ++part_; }

  void add_pieces(const std::vector<double>& piece) {
    Index index = comm_.sum_before(std::ssize(piece));
    for (const double value : piece) add_entry(index++, 0, value);
    end_part();
  }

  /// For what every rank holds whole.
  void add_common(const std::vector<double>& values) {
    add_pieces(comm_.is_root() ? values : std::vector<double>());
  }

  void add_share(const SparseVector& share) {
    for (Index k = 0; k < share.nonzeros(); ++k) add_entry(share.positions[k], 0, share.values[k]);
    end_part();
  }

  void add_rows(const SparseRows& rows) {
    const Index first = comm_.sum_before(rows.count());
    for (Index row = 0; row < rows.count(); ++row) {
      for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
        add_entry(first + row, rows.positions[k], rows.values[k]);
      }
    }
    end_part();
  }

  [[nodiscard]] std::string text() const {
    std::uint64_t total = 0;
    for (const std::uint64_t sum : comm_.gather_all(sum_)) total += sum;
    return fmt::format("{:016x}", total);
  }

 private:
  Communicator comm_;
  std::uint64_t part_ = 0;
  std::uint64_t sum_ = 0;
};

std::vector<double> outline_of(const Problem& problem) {
  std::vector<double> outline{problem.sense == Sense::maximise ? -1.0 : 1.0, problem.offset,
                              problem.dualized ? 1.0 : 0.0};
  for (const Block& block : problem.blocks) {
    outline.push_back(static_cast<double>(block.kind));
    outline.push_back(static_cast<double>(block.size));
  }
  return outline;
}

void add_bounds(Digest& digest, const Bounds& bounds) {
  digest.add_common(bounds.block_lower);
  digest.add_common(bounds.block_upper);
  for (const EntryBound& bound : bounds.entries) {
    digest.add_entry(bound.position, 0, bound.lower);
    digest.add_entry(bound.position, 1, bound.upper);
  }
  digest.end_part();
}

void add_quadratic(Digest& digest, const Quadratic& q) {
  digest.add_common(q.block_weights);
  digest.add_share(q.entry_weights);
  for (const MatrixEntry& entry : q.matrix) digest.add_entry(entry.row, entry.column, entry.value);
  digest.end_part();
  for (const ProductTerm& term : q.products) {
    digest.add_common({static_cast<double>(term.block)});
    digest.add_pieces(term.u);
    digest.add_pieces(term.v);
  }
}

}  // namespace

std::string fingerprint(const Problem& problem) {
  Digest digest(problem.comm);
  digest.add_common(outline_of(problem));
  digest.add_rows(problem.a);
  digest.add_pieces(problem.b);
  digest.add_share(problem.c);
  digest.add_rows(problem.inequalities.rows);
  digest.add_pieces(problem.inequalities.lower);
  digest.add_pieces(problem.inequalities.upper);
  add_bounds(digest, problem.bounds);
  add_quadratic(digest, problem.quadratic);
  return digest.text();
}

}  // namespace blocksdp
