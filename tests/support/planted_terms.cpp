#include "support/planted_terms.hpp"

#include "linalg/vector.hpp"
#include "parallel/packing.hpp"
#include "parallel/random.hpp"
#include "problem/rows.hpp"
#include "problem/setting.hpp"

namespace blocksdp::testing {
namespace {

/// Every rank works on the whole point, and the root enters the data.
struct WholePoint {
  explicit WholePoint(Planted& target)
      : planted(target),
        packing(target.problem.blocks),
        x(whole_of(target.solution.x, target.problem.comm)),
        is_root(Communicator(target.problem.comm).is_root()) {}

  /// c ← c + change, and the optimum moves by `share` of <change, x>.
  void move_objective(const Vector& change, double share) const {
    packing.for_each(0, packing.length(), [&](Index position, const Place& place) {
      planted.objective += share * place.weight() * change[position] * x[position];
      if (is_root) planted.problem.c.add(position, change[position]);
    });
    tidy_and_balance(planted.problem);
  }

  Planted& planted;
  Packing packing;
  Vector x;
  bool is_root;
};

/// Adds the Hessian of ½(Σ g_p x_p)² for a few sparse g.
void add_rank_one_terms(const WholePoint& point, Random& random, Vector& qx) {
  for (int term = 0; term < 12; ++term) {
    SparseVector g;
    for (int k = 0; k < 4; ++k) g.add(random.below(point.packing.length()), random.normal());
    for (Index k = 0; k < g.nonzeros(); ++k) {
      for (Index l = 0; l < g.nonzeros(); ++l) {
        const Index row = g.positions[k];
        const double value = g.values[k] * g.values[l] / point.packing.place(row).weight();
        qx[row] += value * point.x[g.positions[l]];
        if (point.is_root) {
          point.planted.problem.quadratic.matrix.push_back({row, g.positions[l], value});
        }
      }
    }
  }
}

Vector packed_gram_matrix(Index order, Index rank, Random& random) {
  Vector packed(triangle_size(order));
  Vector g(order);
  for (Index term = 0; term < rank; ++term) {
    for (double& entry : g) entry = random.normal() / 2;
    for (Index j = 0; j < order; ++j) {
      for (Index i = 0; i <= j; ++i) packed[packed_position(i, j)] += g[i] * g[j];
    }
  }
  return packed;
}

void add_product_term(const WholePoint& point, Index block, Random& random, Vector& qx) {
  const Index n = point.packing.blocks()[block].size;
  const Vector u = packed_gram_matrix(n, n, random);
  const Vector v = packed_gram_matrix(n, 2, random);
  const Index start = point.packing.start(block);
  const auto at = [](Index i, Index j) { return packed_position(std::min(i, j), std::max(i, j)); };
  point.packing.for_each(start, start + triangle_size(n), [&](Index position, const Place& place) {
    for (Index k = 0; k < n; ++k) {
      for (Index l = 0; l < n; ++l) {
        qx[position] +=
            point.x[start + at(k, l)] / 2 *
            (u[at(place.i, k)] * v[at(l, place.j)] + v[at(place.i, k)] * u[at(l, place.j)]);
      }
    }
  });
  point.planted.problem.quadratic.products.push_back(
      {block, piece_of(u, point.planted.problem.comm), piece_of(v, point.planted.problem.comm)});
}

}  // namespace

void plant_inequalities(Planted& planted, Index rows) {
  const WholePoint point(planted);
  Random random(1);
  Inequalities all;
  Vector w;
  Vector change(point.x.size());
  for (Index row = 0; row < rows; ++row) {
    const Index kind = row % 5;
    const Vector multipliers{random.uniform(0.1, 1), -random.uniform(0.1, 1), 0, 0.3, 0};
    // Beyond the first few, rows are slack, so that a tall B leaves the optimum nondegenerate.
    w.push_back(row < 10 ? multipliers[kind] : 0);
    double value = 0;
    for (int k = 0; k < 4; ++k) {
      const Index position = random.below(point.packing.length());
      const double entry = random.normal();
      all.rows.add(position, entry);
      value += point.packing.place(position).weight() * entry * point.x[position];
      change[position] += w.back() * entry;
    }
    all.rows.end_row();
    const double slack = row < 10 ? 0 : 1;
    all.lower.push_back(value - slack - Vector{0, 2, 1, 0, infinity}[kind]);
    all.upper.push_back(value + slack + Vector{infinity, 0, 1, 0, infinity}[kind]);
  }
  if (point.is_root) planted.problem.inequalities = all;
  planted.solution.w = piece_of(w, planted.problem.comm);
  point.move_objective(change, 1);
}

void plant_bounds(Planted& planted) {
  const WholePoint point(planted);
  Bounds& bounds = planted.problem.bounds;
  bounds.block_lower.assign(planted.problem.blocks.size(), -9);
  bounds.block_upper.assign(planted.problem.blocks.size(), infinity);
  Vector t(point.x.size());
  for (Index position = 1; position < std::ssize(t); position += 9) {
    const double x = point.x[position];
    const bool is_lower = position % 2 == 0;
    t[position] = is_lower ? 0.5 : -0.7;
    if (point.is_root)
      bounds.entries.push_back({position, is_lower ? x : -infinity, is_lower ? x + 1 : x});
  }
  planted.solution.t = piece_of(t, planted.problem.comm);
  point.move_objective(t, 1);
}

void plant_quadratic(Planted& planted, QuadraticForm form) {
  const WholePoint point(planted);
  const std::vector<Block>& blocks = planted.problem.blocks;
  Quadratic& q = planted.problem.quadratic;
  Random random(2);
  Vector qx(point.x.size());
  if (form == QuadraticForm::block_weights) {
    for (std::size_t k = 0; k < blocks.size(); ++k) q.block_weights.push_back(random.uniform(0, 2));
    point.packing.for_each(0, std::ssize(qx), [&](Index position, const Place& place) {
      qx[position] = q.block_weights[place.block] * point.x[position];
    });
  } else if (form == QuadraticForm::entry_weights) {
    for (Index position = 0; position < std::ssize(qx); position += 2) {
      const double weight = random.uniform(0, 2);
      qx[position] = weight * point.x[position];
      if (point.is_root) q.entry_weights.add(position, weight);
    }
  } else if (form == QuadraticForm::matrix) {
    add_rank_one_terms(point, random, qx);
  } else {
    for (Index block = 0; block < std::ssize(blocks); ++block) {
      if (blocks[block].kind == BlockKind::psd) add_product_term(point, block, random, qx);
    }
  }
  scale(qx, -1);
  point.move_objective(qx, 0.5);
}

void negate_objective(Planted& planted) {
  Problem& problem = planted.problem;
  Quadratic& q = problem.quadratic;
  problem.sense = Sense::maximise;
  planted.objective = -planted.objective;
  for (Vector* values : {&problem.c.values, &q.block_weights, &q.entry_weights.values}) {
    scale(*values, -1);
  }
  for (MatrixEntry& entry : q.matrix) entry.value = -entry.value;
  for (ProductTerm& term : q.products) scale(term.u, -1);
}

Planted plant_everything() {
  Planted planted = plant(mixed_blocks(), 12, 1);
  plant_inequalities(planted, 10);
  plant_bounds(planted);
  for (const QuadraticForm form : {QuadraticForm::block_weights, QuadraticForm::entry_weights,
                                   QuadraticForm::matrix, QuadraticForm::product}) {
    plant_quadratic(planted, form);
  }
  return planted;
}

}  // namespace blocksdp::testing
