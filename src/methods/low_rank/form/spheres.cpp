#include "methods/low_rank/form/spheres.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "parallel/pieces.hpp"

namespace blocksdp::low_rank {
namespace {

/// A candidate's bid for one of its lines.
struct Claim {
  Index line = 0;
  Index length = 0;
  Index candidate = 0;
  double weight = 0;
};

/// The best claim on each of this rank's lines that has any.
std::vector<Claim> winning_claims(const Communicator& comm, const Partition& lines,
                                  const LineConstraints& constraints,
                                  const std::vector<Index>& candidates) {
  std::vector<Claim> claims;
  Index number = comm.sum_before(std::ssize(candidates));
  for (const Index row : candidates) {
    const auto entries = constraints.rows[row];
    for (const MatrixEntry& entry : entries) {
      claims.push_back({entry.row, std::ssize(entries), number, entry.value / constraints.b[row]});
    }
    ++number;
  }
  claims = route(comm, std::move(claims), [&](const Claim& c) { return lines.owner(c.line); });
  std::ranges::sort(claims, {},
                    [](const Claim& c) { return std::tie(c.line, c.length, c.candidate); });
  const auto share_a_line = [](const Claim& one, const Claim& other) {
    return one.line == other.line;
  };
  claims.erase(std::unique(claims.begin(), claims.end(), share_a_line), claims.end());
  return claims;
}

}  // namespace

std::vector<Index> Spheres::candidates(const LineConstraints& constraints) {
  std::vector<Index> rows;
  for (Index row = 0; row < constraints.rows.count(); ++row) {
    const auto is_round = [&](const MatrixEntry& entry) {
      return entry.row == entry.column && entry.value * constraints.b[row] > 0;
    };
    const auto entries = constraints.rows[row];
    if (!entries.empty() && std::ranges::all_of(entries, is_round)) rows.push_back(row);
  }
  return rows;
}

Spheres::Spheres(const Communicator& comm, const Partition& lines,
                 const LineConstraints& constraints, const std::vector<Index>& candidates)
    : weights_(lines.length()), slots_(lines.length(), -1) {
  const std::vector<Claim> claims = winning_claims(comm, lines, constraints, candidates);
  std::vector<Index> winners;
  for (const Claim& claim : claims) winners.push_back(claim.candidate);
  Vector wins(candidates.size());
  accumulate(comm, wins, winners, Vector(winners.size(), 1));

  std::vector<Index> numbers(candidates.size(), -1);
  for (std::size_t k = 0; k < candidates.size(); ++k) {
    if (wins[k] < static_cast<double>(constraints.rows[candidates[k]].size())) continue;
    numbers[k] = std::ssize(rows_);
    rows_.push_back(candidates[k]);
  }
  Slots spheres(Partition::of_pieces(comm, std::ssize(rows_)));
  for (Index& number : numbers) number += number < 0 ? 0 : spheres.rows().begin();

  numbers = fetch(comm, numbers, winners);
  for (std::size_t k = 0; k < claims.size(); ++k) {
    if (numbers[k] < 0) continue;
    slots_[claims[k].line - lines.begin()] = spheres.of(numbers[k]);
    weights_[claims[k].line - lines.begin()] = claims[k].weight;
    are_all_lone_ = are_all_lone_ && claims[k].length == 1;
  }
  halo_.emplace(comm, spheres);
  is_empty_ = spheres.rows().total() == 0;
  are_all_lone_ = comm.all(are_all_lone_);
}

Vector Spheres::lone_weights() const {
  Vector counts(weights_.size(), 1);
  sum_within(counts);
  Vector lone = weights_;
  for (std::size_t i = 0; i < lone.size(); ++i) lone[i] *= counts[i] == 1 ? 1 : 0;
  return lone;
}

Vector Spheres::partial_sums(ConstSpan by_line) const {
  Vector sums(halo_->slots());
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    if (slots_[i] >= 0) sums[slots_[i]] += by_line[i];
  }
  return sums;
}

void Spheres::sum_within(Span by_line) const {
  if (are_all_lone_) return;
  Vector sums = partial_sums(by_line);
  halo_->sum(sums, 1);
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    if (slots_[i] >= 0) by_line[i] = sums[slots_[i]];
  }
}

Vector Spheres::totals(ConstSpan by_line) const {
  Vector sums = partial_sums(by_line);
  halo_->collect(sums, 1);
  sums.resize(halo_->own());
  return sums;
}

void Spheres::retract(RowMatrix& v) const {
  if (is_empty_) return;
  Vector squares(weights_.size());
  row_products(v.own(), v.own(), v.width(), squares);
  for (std::size_t i = 0; i < squares.size(); ++i) squares[i] *= weights_[i];
  sum_within(squares);
  for (Index i = 0; i < std::ssize(squares); ++i) {
    if (squares[i] > 0) scale(v.row(i), 1 / std::sqrt(squares[i]));
  }
}

}  // namespace blocksdp::low_rank
