#include "methods/interior_point/form_cost.hpp"

#include <cmath>

#include "linalg/dense/weighted_columns.hpp"
#include "linalg/work.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"
#include "prepare/ghosts.hpp"
#include "problem/factor/layout.hpp"

namespace blocksdp::interior {
namespace {

/// The nonzeros of Z's factor for each entry of the data in its block.
constexpr double usual_fill = 5;

/// Calls `visit(block, entries)` for what a row has in a cone, or for a run of scalars' entries.
template <class Visit>
void for_each_run(const ConicForm& form, const Packing& packing, Visit visit) {
  for (auto begin = form.a.begin(), end = begin; begin != form.a.end(); begin = end) {
    const Index block = packing.place(begin->position).block;
    const BlockKind kind = form.blocks[block].kind;
    const bool is_cone = kind == BlockKind::psd || kind == BlockKind::soc;
    end = std::find_if(
        begin, form.a.end(),
        [&, low = packing.start(block), high = packing.start(block + 1)](const Coefficient& entry) {
          return entry.position < low || entry.position >= high ||
                 (is_cone && entry.row != begin->row);
        });
    visit(block, std::span(begin, end));
  }
}

/// The rows, entries and costs of each block, as even pieces.
class BlockCensus {
 public:
  BlockCensus(const Communicator& comm, const ConicForm& form, const Packing& packing)
      : touched_(comm, std::ssize(form.blocks), [&](auto name) {
          for_each_run(form, packing, [&](Index block, auto /*run*/) { name(block); });
          for (const Index position : form.c.positions) name(packing.place(position).block);
        }) {
    rows = entries = costs = Vector(touched_.count());
    for_each_run(form, packing, [&](Index block, std::span<const Coefficient> run) {
      ++rows[touched_.slot(block)];
      entries[touched_.slot(block)] += static_cast<double>(run.size());
    });
    for (const Index position : form.c.positions)
      ++costs[touched_.slot(packing.place(position).block)];
    for (Vector* counts : {&rows, &entries, &costs}) *counts = touched_.sum(std::move(*counts));
  }

  /// Collective: for this rank's rows.
  [[nodiscard]] double forming_work(const ConicForm& form, const Packing& packing) const {
    const Vector rows_at = touched_.from(rows);
    const Vector entries_at = touched_.from(entries);
    double total = 0;
    for_each_run(form, packing, [&](Index block, std::span<const Coefficient> run) {
      if (form.blocks[block].kind != BlockKind::psd) return;
      const auto order = static_cast<double>(form.blocks[block].size);
      const auto length = static_cast<double>(run.size());
      const Index slot = touched_.slot(block);
      const BlockSchur::Load load{order, std::min(2 * length, order), rows_at[slot] / 2,
                                  std::min(entries_at[slot], length * rows_at[slot]) / 2};
      total += std::round(load.work(load.cheapest()));
    });
    return total;
  }

  Vector rows;
  Vector entries;
  Vector costs;

 private:
  Ghosts touched_;
};

/// Collective: a piece of the lengths of the columns outside the PSD blocks.
Vector column_lengths(const Communicator& comm, const ConicForm& form, const Packing& packing) {
  const FactorLayout scalars(form.blocks);
  const auto for_each_column = [&](auto visit) {
    for_each_run(form, packing, [&](Index block, std::span<const Coefficient> run) {
      if (scalars.is_matrix(block)) return;
      const Index shift = scalars.first(block) - packing.start(block);
      for (const Coefficient& entry : run) visit(shift + entry.position);
    });
  };
  const Ghosts touched(comm, scalars.scalars(), for_each_column);
  Vector lengths(touched.count());
  for_each_column([&](Index column) { ++lengths[touched.slot(column)]; });
  return touched.sum(std::move(lengths));
}

}  // namespace

double FormCost::dense_factoring() const {
  return work::cholesky(rows) + work::stream(4 * square(rows));
}

bool FormCost::looks_sparse() const {
  constexpr double most_terms = 4e8;
  return sparse_terms < most_terms && sparse_factoring < 0.7 * dense_factoring();
}

double FormCost::step() const {
  return forming + cones + (looks_sparse() ? sparse_factoring : dense_factoring());
}

FormCost cost_of(const Communicator& comm, const ConicForm& form) {
  const Packing packing(form.blocks);
  const BlockCensus census(comm, form, packing);
  FormCost cost{static_cast<double>(form.rows), static_cast<double>(comm.sum(std::ssize(form.a)))};
  cost.forming = census.forming_work(form, packing);

  // Whole numbers add up alike on any number of ranks.
  double cliques = 0;
  const auto add_clique = [&](double rows) {
    cost.sparse_terms += rows * (rows + 1) / 2;
    cliques += std::round(work::cholesky(rows));
  };
  Vector lengths = column_lengths(comm, form, packing);
  const Index first = Partition::even(comm, std::ssize(form.blocks)).begin();
  for (Index k = 0; k < std::ssize(census.rows); ++k) {
    const Block& block = form.blocks[first + k];
    ConeWork cone;
    const double used = census.entries[k] + census.costs[k];
    cone.add(block, used, usual_fill * used);
    cost.cones += std::round(cone.linearise + 4 * (cone.apply + cone.room) + 2 * cone.sample);
    if (block.kind == BlockKind::psd) add_clique(census.rows[k]);
    if (block.kind == BlockKind::soc) lengths.push_back(census.rows[k]);
  }
  const auto is_long = [&](double length) {
    return length > static_cast<double>(longest_sparse_column(form.rows));
  };
  const bool splits =
      comm.sum(Index{std::ranges::count_if(lengths, is_long)}) <= most_dense_columns;
  for (const double length : lengths) {
    cost.forming += std::round(outer_product_work(length, cost.rows));
    if (!(splits && is_long(length))) add_clique(length);
  }
  for (double* sum : {&cost.forming, &cost.sparse_terms, &cost.cones, &cliques})
    *sum = comm.sum(*sum);

  // Fill joins the cliques, and each term is sorted, summed and copied.
  cost.sparse_factoring = 4 * cliques + work::sparse(10 * cost.sparse_terms);
  cost.cones +=
      work::sparse(12 * cost.nonzeros) + work::stream(50 * static_cast<double>(packing.length()));
  return cost;
}

}  // namespace blocksdp::interior
