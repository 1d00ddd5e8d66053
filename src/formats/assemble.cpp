#include "formats/assemble.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>
#include <numeric>
#include <span>

#include "formats/input_file.hpp"
#include "parallel/packing.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp {
namespace {

/// Rows in pieces of about equal cost, judged from a histogram that every rank can hold.
Partition spread_rows(const Communicator& comm, const Batches<Coefficient>& batches, Index rows) {
  if (comm.size() == 1) return Partition::even(comm, rows);
  int shift = 0;
  while ((rows >> shift) > (1 << 16)) ++shift;
  const auto bin_start = [&](Index bin) { return std::min(rows, bin << shift); };

  std::vector<Index> entries((rows >> shift) + 1);
  for (const std::vector<Coefficient>& batch : batches) {
    for (const Coefficient& entry : batch) {
      if (entry.row >= 0) ++entries[entry.row >> shift];
    }
  }
  comm.sum_each(entries);
  const Partition cost = Partition::even(comm, std::reduce(entries.begin(), entries.end(), rows));
  Index before = 0;
  Index count = 0;
  for (Index bin = 0; bin_start(bin) < rows; before += entries[bin++]) {
    if (cost.owner(before + bin_start(bin)) == comm.rank()) {
      count += bin_start(bin + 1) - bin_start(bin);
    }
  }
  return Partition::of_pieces(comm, count);
}

void send_home(const Communicator& comm, Batches<Coefficient>& batches, const Partition& rows,
               const Partition& columns) {
  batches.resize(comm.max(std::ssize(batches)));
  for (std::vector<Coefficient>& batch : batches) {
    batch = route(comm, std::move(batch), [&](const Coefficient& entry) {
      if (entry.row == Coefficient::objective) return columns.owner(entry.position);
      return rows.owner(entry.row == Coefficient::right_side ? entry.position : entry.row);
    });
  }
}

/// Rows whose entries are still in the order of their arrival.
struct RawRows {
  SparseRows rows;
  std::vector<Origin> origins;
};

/// This rank's rows, followed by one for c and one for b.
RawRows group_by_row(Batches<Coefficient> batches, const Partition& partition) {
  const auto local_row = [&](const Coefficient& entry) {
    return entry.row >= 0 ? entry.row - partition.begin() : partition.length() - 1 - entry.row;
  };
  RawRows raw;
  std::vector<Index>& starts = raw.rows.starts;
  starts.resize(partition.length() + 3);
  for (const std::vector<Coefficient>& batch : batches) {
    for (const Coefficient& entry : batch) ++starts[local_row(entry) + 1];
  }
  raw.origins.resize(std::reduce(starts.begin(), starts.end()));
  raw.rows.positions.resize(raw.origins.size());
  raw.rows.values.resize(raw.origins.size());

  // starts[row + 1] runs from the row's start to its end as the row is filled.
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), Index{0});
  for (const std::vector<Coefficient>& batch : batches) {
    for (const Coefficient& entry : batch) {
      const Index slot = starts[local_row(entry) + 1]++;
      raw.rows.positions[slot] = entry.position;
      raw.rows.values[slot] = entry.value;
      raw.origins[slot] = entry.origin;
    }
  }
  return raw;
}

struct Mention {
  Index position;
  double value;
  Origin origin;
};

/// The value of an entry that the file mentions once or more.
double settle(std::span<const Mention> mentions, const Frame& frame) {
  const Mention& first = mentions.front();
  double value = first.value;
  for (std::size_t k = 1; k < mentions.size(); ++k) {
    const Mention& repeat = mentions[k];
    const bool is_mirror = k == 1 && repeat.origin.is_mirrored() != first.origin.is_mirrored();
    if (frame.repeats == Repeats::summed) {
      value += repeat.value;
    } else if (repeat.value != first.value || (frame.repeats == Repeats::refused && !is_mirror)) {
      refuse_line(frame.path, repeat.origin.line(),
                  fmt::format("this entry ({}) repeats that of line {} ({}); give each entry once",
                              repeat.value, first.origin.line(), first.value));
    }
  }
  return value;
}

SparseRows sort_and_settle(RawRows raw, const Frame& frame) {
  SparseRows& rows = raw.rows;
  std::vector<Mention> mentions;
  Index read = 0;
  Index written = 0;
  for (Index row = 0; row < rows.count(); ++row) {
    const auto given = std::span(rows.positions).subspan(read, rows.starts[row + 1] - read);
    if (read == written && std::ranges::adjacent_find(given, std::greater_equal()) == given.end()) {
      read = written = rows.starts[row + 1];
      continue;
    }
    mentions.clear();
    for (; read < rows.starts[row + 1]; ++read) {
      mentions.push_back({rows.positions[read], rows.values[read], raw.origins[read]});
    }
    const auto precedes = [](const Mention& u, const Mention& v) {
      return u.position != v.position ? u.position < v.position : u.origin.line() < v.origin.line();
    };
    if (!std::ranges::is_sorted(mentions, precedes)) std::ranges::sort(mentions, precedes);
    for (auto first = mentions.begin(), last = first; first != mentions.end(); first = last) {
      while (last != mentions.end() && last->position == first->position) ++last;
      rows.positions[written] = first->position;
      rows.values[written++] = settle({first, last}, frame);
    }
    rows.starts[row + 1] = written;
  }
  rows.positions.resize(written);
  rows.values.resize(written);
  return std::move(rows);
}

SparseVector pop_row(SparseRows& rows) {
  rows.starts.pop_back();
  const Index start = rows.starts.back();
  SparseVector last{{rows.positions.begin() + start, rows.positions.end()},
                    {rows.values.begin() + start, rows.values.end()}};
  rows.positions.resize(start);
  rows.values.resize(start);
  return last;
}

}  // namespace

std::vector<MatrixEntry> Assembly::entries() const {
  std::vector<MatrixEntry> all;
  all.reserve(rows.nonzeros());
  for (Index row = 0; row < rows.count(); ++row) {
    for (Index k = rows.starts[row]; k < rows.starts[row + 1]; ++k) {
      all.push_back({first_row + row, rows.positions[k], rows.values[k]});
    }
  }
  return all;
}

Assembly assemble(const Communicator& comm, Batches<Coefficient> batches, const Frame& frame) {
  check_plausible(frame.path, frame.rows, "rows", count_items(comm, batches));
  const Partition rows = spread_rows(comm, batches, frame.rows);
  send_home(comm, batches, rows, Partition::even(comm, frame.columns));

  Assembly assembly{.first_row = rows.begin()};
  collectively(comm, [&] {
    RawRows raw = group_by_row(std::move(batches), rows);
    assembly.rows = sort_and_settle(std::move(raw), frame);
    assembly.right_side = pop_row(assembly.rows);
    assembly.objective = pop_row(assembly.rows);
  });
  return assembly;
}

void assemble(Problem& problem, Batches<Coefficient> batches, std::string_view path, Index rows,
              Repeats repeats) {
  const Frame frame{path, rows, Packing(problem.blocks).length(), repeats};
  Assembly assembly = assemble(problem.comm, std::move(batches), frame);
  problem.a = std::move(assembly.rows);
  problem.c = std::move(assembly.objective);
  problem.b.assign(problem.a.count(), 0);
  for (Index k = 0; k < assembly.right_side.nonzeros(); ++k) {
    problem.b[assembly.right_side.positions[k] - assembly.first_row] =
        assembly.right_side.values[k];
  }
}

}  // namespace blocksdp
