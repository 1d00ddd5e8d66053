#include "methods/interior_point/form/substitution.hpp"

#include <algorithm>
#include <cmath>
#include <queue>
#include <unordered_map>
#include <utility>

#include "parallel/packing.hpp"

namespace blocksdp::interior {
namespace {

/// A sum this small beside its terms has cancelled.
constexpr double cancellation = 1e-13;
/// A pivot is at least this part of its column's largest entry, with rows at like sizes.
constexpr double pivot_threshold = 0.1;
/// The nonzeros that one pivot may add, and how far all of them may multiply the form's.
constexpr double most_fill = 200;
constexpr double most_growth = 3;

double sum_or_zero(double first, double second) {
  const double sum = first + second;
  return std::abs(sum) > cancellation * std::abs(first) ? sum : 0;
}

}  // namespace

/// The form by rows, with the rows of each free variable.
class Substitution::Tableau {
 public:
  explicit Tableau(const ConicForm& form)
      : packing_(form.blocks),
        rows_(form.rows),
        sizes_(form.rows),
        b_(form.rows),
        is_used_(form.rows),
        offset_(form.offset),
        nonzeros_(static_cast<double>(form.a.size())),
        most_nonzeros_(most_growth * nonzeros_ + 1e4) {
    for (Index block = 0; block < std::ssize(form.blocks); ++block) {
      if (form.blocks[block].kind != BlockKind::free) continue;
      for (Index p = packing_.start(block); p < packing_.start(block + 1); ++p)
        columns_[static_cast<int>(p)];
    }
    for (const Index position : form.q.positions) columns_.erase(static_cast<int>(position));
    for (const auto& [row, position, value] : form.a) {
      rows_[row].push_back({position, value});
      sizes_[row] = std::max(sizes_[row], std::abs(value));
      note(row, position);
    }
    for (std::vector<Term>& row : rows_) std::ranges::sort(row, {}, &Term::index);
    for (Index k = 0; k < form.b.nonzeros(); ++k) b_[form.b.positions[k]] = form.b.values[k];
    for (Index k = 0; k < form.c.nonzeros(); ++k) {
      c_[static_cast<int>(form.c.positions[k])] = form.c.values[k];
    }
  }

  void eliminate(std::vector<Pivot>& pivots, std::vector<int>& gone) {
    using Turn = std::pair<std::size_t, int>;
    std::priority_queue<Turn, std::vector<Turn>, std::greater<>> shortest;
    for (const auto& [position, rows] : columns_) shortest.emplace(rows.size(), position);
    // A few very long rows could make the work quadratic.
    const double most_effort = 100 * nonzeros_ + 1e7;
    while (!shortest.empty() && pivots.size() + 1 < rows_.size() && effort_ < most_effort) {
      const auto [expected, position] = shortest.top();
      shortest.pop();
      std::vector<Term> column = column_at(position);
      if (column.size() > expected) {
        shortest.emplace(column.size(), position);
      } else if (column.empty()) {
        if (c_[position] == 0) gone.push_back(position);
      } else if (const auto chosen = choose_pivot(column); chosen != column.end()) {
        const Term pivot = *chosen;
        column.erase(chosen);
        pivots.push_back(substitute(position, pivot, std::move(column)));
        gone.push_back(position);
      }
    }
    std::ranges::sort(gone);
  }

  /// Returns the rows that stay.
  std::vector<int> write(const ConicForm& form, const std::vector<int>& gone,
                         ConicForm& reduced) const {
    const auto gone_before = [&](Index p) {
      return std::ranges::lower_bound(gone, p) - gone.begin();
    };
    const auto renumbered = [&](Index p) { return static_cast<int>(p - gone_before(p)); };
    for (Index k = 0; k < std::ssize(form.blocks); ++k) {
      Block block = form.blocks[k];
      block.size -= gone_before(packing_.start(k + 1)) - gone_before(packing_.start(k));
      if (block.size > 0) reduced.blocks.push_back(block);
    }
    std::vector<int> kept;
    for (int row = 0; row < std::ssize(rows_); ++row) {
      if (is_used_[row]) continue;
      const auto number = static_cast<int>(kept.size());
      for (const auto& [p, value] : rows_[row]) reduced.a.push_back({number, renumbered(p), value});
      if (b_[row] != 0) reduced.b.add(number, b_[row]);
      kept.push_back(row);
    }
    for (const auto& [position, value] : c_) {
      if (value != 0) reduced.c.add(renumbered(position), value);
    }
    reduced.q = form.q;
    for (Index& position : reduced.q.positions) position = renumbered(position);
    reduced.rows = std::ssize(kept);
    reduced.offset = offset_;
    return kept;
  }

 private:
  void note(int row, int position) {
    const auto column = columns_.find(position);
    if (column != columns_.end()) column->second.push_back(row);
  }

  /// A variable's list of rows may have repeats, and rows that have since lost it.
  std::vector<Term> column_at(int position) {
    std::vector<int>& rows = columns_[position];
    std::ranges::sort(rows);
    rows.erase(std::unique(rows.begin(), rows.end()), rows.end());
    std::vector<Term> column;
    for (const int row : rows) {
      const auto term = std::ranges::lower_bound(rows_[row], position, {}, &Term::index);
      if (term != rows_[row].end() && term->index == position) column.push_back({row, term->value});
    }
    return column;
  }

  /// The shortest row with an entry large enough, or the end if that would fill in too much.
  std::vector<Term>::iterator choose_pivot(std::vector<Term>& column) const {
    const auto size = [&](const Term& term) { return std::abs(term.value) / sizes_[term.index]; };
    const double least = pivot_threshold * size(std::ranges::max(column, {}, size));
    const auto best = std::ranges::min_element(column, {}, [&](const Term& term) {
      return std::pair(size(term) < least, rows_[term.index].size());
    });
    const double fill = (static_cast<double>(column.size()) - 2) *
                        (static_cast<double>(rows_[best->index].size()) - 2);
    const bool is_cheap = fill <= 0 || (fill <= most_fill && nonzeros_ + fill <= most_nonzeros_);
    return is_cheap ? best : column.end();
  }

  Pivot substitute(int position, Term pivot, std::vector<Term> others) {
    const int source = pivot.index;
    std::vector<Term> terms = std::exchange(rows_[source], {});
    is_used_[source] = true;
    nonzeros_ -= static_cast<double>(terms.size());
    for (const auto& [row, value] : others) {
      add_to_row(row, -value / pivot.value, terms);
      b_[row] = sum_or_zero(b_[row], -value / pivot.value * b_[source]);
    }
    const double cost = c_[position];
    if (cost != 0) {
      for (const auto& [p, value] : terms) c_[p] = sum_or_zero(c_[p], -cost / pivot.value * value);
      offset_ += cost / pivot.value * b_[source];
    }
    std::erase_if(terms, [&](const Term& term) { return term.index == position; });
    for (Term& term : terms) term.value *= packing_.place(term.index).weight();
    return {source, position, pivot.value, b_[source], cost, std::move(terms), std::move(others)};
  }

  void add_to_row(int row, double factor, const std::vector<Term>& terms) {
    std::vector<Term>& old = rows_[row];
    merged_.clear();
    auto own = old.begin();
    for (const auto& [position, value] : terms) {
      for (; own != old.end() && own->index < position; ++own) merged_.push_back(*own);
      const bool is_new = own == old.end() || own->index > position;
      if (is_new) note(row, position);
      const double sum = sum_or_zero(is_new ? 0 : own++->value, factor * value);
      if (sum != 0) merged_.push_back({position, sum});
      sizes_[row] = std::max(sizes_[row], std::abs(sum));
    }
    merged_.insert(merged_.end(), own, old.end());
    effort_ += static_cast<double>(merged_.size());
    nonzeros_ += static_cast<double>(std::ssize(merged_) - std::ssize(old));
    old = merged_;
  }

  Packing packing_;
  std::vector<std::vector<Term>> rows_;
  std::unordered_map<int, std::vector<int>> columns_;
  std::unordered_map<int, double> c_;
  Vector sizes_;  ///< The largest entry that each row has had.
  Vector b_;
  std::vector<bool> is_used_;
  std::vector<Term> merged_;
  double offset_;
  double nonzeros_;
  double most_nonzeros_;
  double effort_ = 0;
};

Substitution::Substitution(const ConicForm& form, ConicForm& reduced)
    : rows_(form.rows), length_(Packing(form.blocks).length()) {
  Tableau tableau(form);
  tableau.eliminate(pivots_, gone_positions_);
  kept_rows_ = tableau.write(form, gone_positions_, reduced);
}

Solution Substitution::restore(const Solution& reduced, Restored what) const {
  Solution whole;
  whole.x.resize(length_);
  whole.z.resize(length_);
  whole.y.resize(rows_);
  auto gone = gone_positions_.begin();
  for (Index position = 0, kept = 0; position < length_; ++position) {
    if (gone != gone_positions_.end() && *gone == position) {
      ++gone;
      continue;
    }
    whole.x[position] = reduced.x[kept];
    whole.z[position] = reduced.z[kept++];
  }
  for (std::size_t k = 0; k < kept_rows_.size(); ++k) whole.y[kept_rows_[k]] = reduced.y[k];

  const auto remainder = [&](double constant, const std::vector<Term>& terms, const Vector& known) {
    double rest = what == Restored::point ? constant : 0;
    for (const auto& [index, value] : terms) rest -= value * known[index];
    return rest;
  };
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    whole.x[pivot->position] = remainder(pivot->side, pivot->rest_of_row, whole.x) / pivot->value;
    whole.y[pivot->row] = remainder(pivot->cost, pivot->rest_of_column, whole.y) / pivot->value;
  }
  return whole;
}

}  // namespace blocksdp::interior
