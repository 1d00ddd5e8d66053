#include "prepare/presolve/multiples.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <tuple>

#include "parallel/pieces.hpp"

namespace blocksdp::presolve {
namespace {

/// Allows for a vector that was scaled and then printed with 15 digits.
constexpr double entry_tolerance = 1e-13;

struct Fingerprint {
  std::uint64_t hash;
  double size;  ///< The magnitude of the first entry.
  Index number;
};

/// Equal for multiples: it takes the entries relative to the first, in single precision.
std::uint64_t hash_direction(const RowView& row) {
  constexpr std::uint64_t odd = 0x9e3779b97f4a7c15;
  const double scale = 1 / row.values.front();
  std::uint64_t hash = 0;
  for (std::size_t k = 0; k < row.values.size(); ++k) {
    const std::uint64_t value =
        std::bit_cast<std::uint32_t>(static_cast<float>(row.values[k] * scale));
    hash = std::rotl((hash ^ (odd * row.positions[k] + value)) * odd, 29);
  }
  return hash;
}

/// This rank's vectors that share their hash with a leader, and those leaders, each as its own
/// member. The ratios are not yet known.
std::vector<Multiple> find_suspects(const Communicator& comm, const Partition& partition,
                                    const std::function<RowView(Index)>& view) {
  std::vector<Fingerprint> prints;
  prints.reserve(partition.length());
  for (Index local = 0; local < partition.length(); ++local) {
    const RowView row = view(local);
    if (row.values.empty()) continue;
    prints.push_back({hash_direction(row), std::abs(row.values[0]), partition.begin() + local});
  }
  prints = route(comm, std::move(prints),
                 [&](const Fingerprint& print) { return print.hash % comm.size(); });
  std::ranges::sort(prints, [](const Fingerprint& p, const Fingerprint& q) {
    return std::tie(p.hash, q.size, p.number) < std::tie(q.hash, p.size, q.number);
  });

  std::vector<Multiple> suspects;
  for (std::size_t first = 0, k = 1; k < prints.size(); ++k) {
    if (prints[k].hash != prints[first].hash) {
      first = k;
      continue;
    }
    const Index leader = prints[first].number;
    if (k == first + 1) suspects.push_back({leader, leader});
    suspects.push_back({prints[k].number, leader});
  }
  suspects = route(comm, std::move(suspects),
                   [&](const Multiple& suspect) { return partition.owner(suspect.member); });
  std::ranges::sort(suspects, {}, &Multiple::member);
  return suspects;
}

/// Copies of the rows with the given numbers, wherever they are held.
SparseRows fetch_rows(const Communicator& comm, const SparseRows& rows,
                      const std::vector<Index>& numbers) {
  const Index offset = comm.sum_before(rows.nonzeros());
  std::vector<Index> starts = rows.starts;
  for (Index& start : starts) start += offset;
  const auto count = static_cast<std::size_t>(rows.count());
  const std::vector<Index> begins = fetch(comm, std::span(starts).first(count), numbers);
  const std::vector<Index> ends = fetch(comm, std::span(starts).last(count), numbers);

  SparseRows copies;
  std::vector<Index> entries;
  for (std::size_t k = 0; k < numbers.size(); ++k) {
    for (Index entry = begins[k]; entry < ends[k]; ++entry) entries.push_back(entry);
    copies.starts.push_back(std::ssize(entries));
  }
  copies.positions = fetch(comm, rows.positions, entries);
  copies.values = fetch(comm, rows.values, entries);
  return copies;
}

/// Zero if `row` is no multiple of `leader`.
double ratio_between(const RowView& row, const RowView& leader) {
  if (!std::ranges::equal(row.positions, leader.positions)) return 0;
  const double ratio = row.values[0] / leader.values[0];
  const auto agree = [&](double value, double base) {
    return std::abs(value - ratio * base) <= entry_tolerance * std::abs(value);
  };
  return std::ranges::equal(row.values, leader.values, agree) ? ratio : 0;
}

}  // namespace

std::vector<Multiple> find_multiples(const Communicator& comm, Index count,
                                     const std::function<RowView(Index)>& view) {
  const Partition partition = Partition::of_pieces(comm, count);
  std::vector<Multiple> suspects = find_suspects(comm, partition, view);
  if (comm.all(suspects.empty())) return {};

  SparseRows leaders;  // With an empty row for each other vector, to keep the numbering.
  for (const auto [member, leader, ratio] : suspects) {
    if (member != leader) continue;
    leaders.starts.resize(leader - partition.begin() + 1, leaders.nonzeros());
    const RowView row = view(leader - partition.begin());
    for (std::size_t k = 0; k < row.values.size(); ++k)
      leaders.add(row.positions[k], row.values[k]);
    leaders.end_row();
  }
  leaders.starts.resize(count + 1, leaders.nonzeros());

  std::erase_if(suspects, [](const Multiple& suspect) { return suspect.member == suspect.leader; });
  leaders = fetch_rows(comm, leaders, list_of(suspects, &Multiple::leader));
  for (Index k = 0; k < std::ssize(suspects); ++k) {
    suspects[k].ratio =
        ratio_between(view(suspects[k].member - partition.begin()), row_of(leaders, k));
  }
  std::erase_if(suspects, [](const Multiple& suspect) { return suspect.ratio == 0; });
  return suspects;
}

std::vector<Multiple> opposed_groups(const Communicator& comm, Index count,
                                     const std::function<RowView(Index)>& view) {
  const Partition partition = Partition::of_pieces(comm, count);
  std::vector<Multiple> all = route(comm, find_multiples(comm, count, view),
                                    [&](const Multiple& m) { return partition.owner(m.leader); });
  std::ranges::sort(all, [](const Multiple& p, const Multiple& q) {
    return std::tie(p.leader, p.ratio, p.member) < std::tie(q.leader, q.ratio, q.member);
  });
  std::vector<Multiple> groups;
  for (const Multiple& multiple : all) {
    const bool continues_group = !groups.empty() && groups.back().leader == multiple.leader;
    if (multiple.ratio < 0 || continues_group) groups.push_back(multiple);
  }
  return groups;
}

std::vector<Multiple> first_of_each_group(std::vector<Multiple> groups) {
  const auto same_group = [](const Multiple& p, const Multiple& q) { return p.leader == q.leader; };
  groups.erase(std::unique(groups.begin(), groups.end(), same_group), groups.end());
  return groups;
}

void fold(const Communicator& comm, const std::vector<Multiple>& share, std::span<double> piece) {
  std::vector<double> terms = fetch(comm, piece, list_of(share, &Multiple::member));
  for (std::size_t k = 0; k < share.size(); ++k) terms[k] *= share[k].ratio;
  accumulate(comm, piece, list_of(share, &Multiple::leader), terms);
}

void unfold(const Communicator& comm, const std::vector<Multiple>& pairs,
            const std::vector<double>& signs, std::span<double> piece) {
  const std::vector<double> coefficients = fetch(comm, piece, list_of(pairs, &Multiple::leader));
  SparseVector change;
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    if (coefficients[k] * signs[k] >= 0) continue;
    change.add(pairs[k].leader, -coefficients[k]);
    change.add(pairs[k].member, coefficients[k] / pairs[k].ratio);
  }
  accumulate(comm, piece, change.positions, change.values);
}

std::vector<double> marks_at(const Communicator& comm, Index length,
                             const std::vector<Index>& indices) {
  std::vector<double> marks(length);
  raise_to(comm, marks, indices, std::vector<double>(indices.size(), 1));
  return marks;
}

std::vector<Index> list_of(const std::vector<Multiple>& multiples, Index Multiple::*field) {
  std::vector<Index> list(multiples.size());
  std::ranges::transform(multiples, list.begin(), field);
  return list;
}

}  // namespace blocksdp::presolve
