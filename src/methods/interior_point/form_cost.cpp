#include "methods/interior_point/form_cost.hpp"

#include <cmath>

#include "linalg/dense/weighted_columns.hpp"
#include "linalg/work.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"

namespace blocksdp::interior {
namespace {

/// The entries and rows of each block, and the length of each column outside the PSD blocks.
class Census {
 public:
  Census(const Communicator& comm, const ConicForm& form)
      : rows(form.blocks.size()),
        entries(form.blocks.size()),
        costs(form.blocks.size()),
        form_(form),
        packing_(form.blocks) {
    std::vector<Index> first_columns;
    for (const Block& block : form.blocks) {
      first_columns.push_back(std::ssize(lengths));
      if (block.kind != BlockKind::psd) lengths.resize(lengths.size() + block.size);
    }
    for_each_run([&](Index block, std::span<const Coefficient> run) {
      ++rows[block];
      entries[block] += static_cast<double>(run.size());
      if (form.blocks[block].kind == BlockKind::psd) return;
      const Index shift = first_columns[block] - packing_.start(block);
      for (const Coefficient& entry : run) ++lengths[shift + entry.position];
    });
    for (const Index position : form.c.positions) ++costs[packing_.place(position).block];
    for (Vector* counts : {&rows, &entries, &costs, &lengths}) comm.sum_each(*counts);
  }

  /// Calls `visit(block, entries)` for what a row has in a cone, or for a run of scalars' entries.
  template <class Visit>
  void for_each_run(Visit visit) const {
    for (auto begin = form_.a.begin(), end = begin; begin != form_.a.end(); begin = end) {
      const Index block = packing_.place(begin->position).block;
      const BlockKind kind = form_.blocks[block].kind;
      const bool is_cone = kind == BlockKind::psd || kind == BlockKind::soc;
      end = std::find_if(begin, form_.a.end(),
                         [&, low = packing_.start(block),
                          high = packing_.start(block + 1)](const Coefficient& entry) {
                           return entry.position < low || entry.position >= high ||
                                  (is_cone && entry.row != begin->row);
                         });
      visit(block, std::span(begin, end));
    }
  }

  Vector rows;
  Vector entries;
  Vector costs;
  Vector lengths;

 private:
  const ConicForm& form_;
  Packing packing_;
};

double block_forming_work(const ConicForm& form, const Census& census) {
  double total = 0;
  census.for_each_run([&](Index block, std::span<const Coefficient> run) {
    if (form.blocks[block].kind != BlockKind::psd) return;
    const auto order = static_cast<double>(form.blocks[block].size);
    const auto entries = static_cast<double>(run.size());
    const double rows = census.rows[block];
    const BlockSchur::Load load{order, std::min(2 * entries, order), rows / 2,
                                std::min(census.entries[block], entries * rows) / 2};
    total += std::round(load.work(load.cheapest()));
  });
  return total;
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
  const Census census(comm, form);
  FormCost cost{static_cast<double>(form.rows), static_cast<double>(comm.sum(std::ssize(form.a)))};
  cost.forming = comm.sum(block_forming_work(form, census));

  double cliques = 0;
  const auto add_clique = [&](double rows) {
    cost.sparse_terms += rows * (rows + 1) / 2;
    cliques += work::cholesky(rows);
  };
  ConeWork cones;
  Vector lengths = census.lengths;
  for (std::size_t k = 0; k < form.blocks.size(); ++k) {
    cones.add(form.blocks[k], census.entries[k] + census.costs[k]);
    if (form.blocks[k].kind == BlockKind::psd) add_clique(census.rows[k]);
    if (form.blocks[k].kind == BlockKind::soc) lengths.push_back(census.rows[k]);
  }
  const auto is_long = [&](double length) {
    return length > static_cast<double>(longest_sparse_column(form.rows));
  };
  const bool splits = std::ranges::count_if(lengths, is_long) <= most_dense_columns;
  for (const double length : lengths) {
    cost.forming += outer_product_work(length, cost.rows);
    if (!(splits && is_long(length))) add_clique(length);
  }
  // Fill joins the cliques, and each term is sorted, summed and copied.
  cost.sparse_factoring = 4 * cliques + work::sparse(10 * cost.sparse_terms);
  cost.cones = cones.linearise + 4 * (cones.apply + cones.room) + 2 * cones.sample +
               work::sparse(12 * cost.nonzeros) +
               work::stream(50 * static_cast<double>(Packing(form.blocks).length()));
  return cost;
}

}  // namespace blocksdp::interior
