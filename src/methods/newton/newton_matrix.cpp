#include "methods/newton/newton_matrix.hpp"

#include <cmath>
#include <map>
#include <numbers>
#include <utility>

#include "cones/second_order.hpp"
#include "linalg/dense/dense_cholesky.hpp"
#include "linalg/dense/dense_products.hpp"

namespace blocksdp {
namespace {

/// Eigenvectors are taken in batches whose contributions fill about this many columns of a syrk.
constexpr Index batch_columns = 512;

}  // namespace

NewtonMatrix::NewtonMatrix(const SparseOperator& a, const PointLayout& layout)
    : layout_(layout),
      row_partition_(Partition::of_pieces(layout.comm(), a.local_rows())),
      order_(row_partition_.total()) {
  for_each_row(a.transpose(), [&](Index /*column*/, auto rows, ConstSpan values) {
    for (std::size_t k = 0; k < rows.size(); ++k) columns_.add(rows[k], values[k]);
    columns_.end_row();
  });
  for (const Segment& segment : layout.segments()) {
    blocks_.push_back(segment.kind == BlockKind::psd ? gather(segment) : BlockRows());
  }
}

NewtonMatrix::BlockRows NewtonMatrix::gather(const Segment& segment) const {
  BlockRows block;
  Index column = segment.offset;
  for (int j = 0; j < segment.size; ++j) {
    for (int i = 0; i <= j; ++i, ++column) {
      for (Index k = columns_.starts[column]; k < columns_.starts[column + 1]; ++k) {
        block.terms.push_back({static_cast<int>(columns_.positions[k]), i, j,
                               columns_.values[k] / (i == j ? 1 : std::numbers::sqrt2)});
      }
    }
  }
  std::ranges::stable_sort(block.terms, {}, &Term::row);
  std::vector<std::size_t> last_row(segment.size);
  for (Term& term : block.terms) {
    if (block.rows.empty() || block.rows.back() != term.row) block.rows.push_back(term.row);
    term.row = static_cast<int>(block.rows.size()) - 1;
    for (const int index : {term.i, term.j}) {
      if (last_row[index] != block.rows.size()) ++block.support;
      last_row[index] = block.rows.size();
    }
  }
  return block;
}

double NewtonMatrix::flops(const ConeJacobian& jacobian) const {
  // Loops of our own run at a fraction of the speed of BLAS.
  constexpr double slow = 10;
  double total = 0;
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Segment& segment = layout_.segments()[k];
    const BlockRows& block = blocks_[k];
    if (segment.kind == BlockKind::psd) {
      const double rows = square(static_cast<double>(block.rows.size()));
      total +=
          slow * rows + static_cast<double>(jacobian.block(k).rank()) *
                            (static_cast<double>(segment.size) * (rows + slow * block.support) +
                             4 * slow * static_cast<double>(block.terms.size()));
      continue;
    }
    for (Index column = segment.offset; column < segment.offset + segment.length; ++column) {
      total +=
          slow * square(static_cast<double>(columns_.starts[column + 1] - columns_.starts[column]));
    }
  }
  const auto m = static_cast<double>(order_);
  return layout_.comm().sum(total) + m * m * (m / 2 + 20 * slow);
}

void NewtonMatrix::factor(const ConeJacobian& jacobian, double shift) {
  matrix_.assign(order_ * order_, 0);
  const ConstSpan w = jacobian.point();
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const Segment& segment = layout_.segments()[k];
    if (segment.kind == BlockKind::psd) {
      add_psd_block(blocks_[k], jacobian.block(k));
    } else if (segment.kind == BlockKind::soc) {
      add_second_order_cone(segment, segment.of(w));
    } else {
      for (Index column = segment.offset; column < segment.offset + segment.length; ++column) {
        if (segment.kind == BlockKind::free || w[column] > 0) add_column(column, 1);
      }
    }
  }
  layout_.comm().sum_each(matrix_);
  factor_shifted_cholesky(matrix_, order_, shift);
}

void NewtonMatrix::add_column(Index column, double weight) {
  const Index first = columns_.starts[column];
  for (Index q = first; q < columns_.starts[column + 1]; ++q) {
    double* target = &matrix_[columns_.positions[q] * order_];
    const double factor = weight * columns_.values[q];
    for (Index p = first; p <= q; ++p) target[columns_.positions[p]] += factor * columns_.values[p];
  }
}

void NewtonMatrix::add_second_order_cone(const Segment& segment, ConstSpan w) {
  const double radius = second_order_radius(w);
  if (radius <= -w[0]) return;
  // J = κI + (1 − κ)ppᵀ − κqqᵀ, with p and q = (1, ±u/‖u‖)/√2
  const double kappa = radius <= w[0] ? 1 : (1 + w[0] / radius) / 2;
  for (Index i = 0; i < segment.length; ++i) add_column(segment.offset + i, kappa);
  if (radius <= w[0]) return;

  std::map<Index, std::pair<double, double>> images;  // Ap and Aq, by row
  for (Index i = 0; i < segment.length; ++i) {
    const Index column = segment.offset + i;
    const double p = (i == 0 ? 1 : w[i] / radius) / std::numbers::sqrt2;
    for (Index k = columns_.starts[column]; k < columns_.starts[column + 1]; ++k) {
      auto& [along_p, along_q] = images[columns_.positions[k]];
      along_p += p * columns_.values[k];
      along_q += (i == 0 ? p : -p) * columns_.values[k];
    }
  }
  for (const auto& [j, right] : images) {
    for (const auto& [i, left] : images) {
      if (i > j) break;
      matrix_[j * order_ + i] +=
          (1 - kappa) * left.first * right.first - kappa * left.second * right.second;
    }
  }
}

void NewtonMatrix::add_psd_block(const BlockRows& block, const PsdJacobian<double>& jacobian) {
  // <A_i, J(A_j)> = Σ_s Σ_t ω_ts (VᵀA_i v_s)_t (VᵀA_j v_s)_t over the positive eigenvalues s,
  // with ω = 1 between positive eigenvalues and 2λs/(λs − λt) otherwise.
  const DenseMatrix<double>& v = jacobian.vectors();
  const Vector& lambda = jacobian.eigenvalues();
  const Index n = std::ssize(lambda);
  const Index rows = std::ssize(block.rows);
  if (rows == 0 || jacobian.rank() == 0) return;

  Vector v_rows(n * n);
  for (Index t = 0; t < n; ++t) {
    for (Index i = 0; i < n; ++i) v_rows[i * n + t] = v.column(t)[i];
  }
  DenseMatrix<double> terms;
  DenseMatrix<double> gram;
  Vector roots(n);
  Vector image(n);
  const Index batch = std::max(Index{1}, batch_columns / n);
  for (Index first = n - jacobian.rank(); first < n; first += batch) {
    const Index count = std::min(batch, n - first);
    terms.reshape(v.grid(), count * n, rows);
    for (Index s = first; s < first + count; ++s) {
      for (Index t = 0; t < n; ++t) {
        roots[t] = lambda[t] > 0 ? 1 : std::sqrt(2 * lambda[s] / (lambda[s] - lambda[t]));
      }
      const double* v_s = v.column(s);
      for (auto term = block.terms.begin(); term != block.terms.end();) {
        const int row = term->row;
        for (; term != block.terms.end() && term->row == row; ++term) {
          image[term->i] += term->value * v_s[term->j];
          if (term->i != term->j) image[term->j] += term->value * v_s[term->i];
        }
        const Span rotated(terms.column(row) + (s - first) * n, n);
        std::ranges::fill(rotated, 0);
        for (Index i = 0; i < n; ++i) {
          if (image[i] != 0)
            add_multiple(rotated, std::exchange(image[i], 0), {&v_rows[i * n], rotated.size()});
        }
        for (Index t = 0; t < n; ++t) rotated[t] *= roots[t];
      }
    }
    add_gram_matrix(terms, first > n - jacobian.rank(), gram);
  }
  for (Index j = 0; j < rows; ++j) {
    double* target = &matrix_[block.rows[j] * order_];
    for (Index i = 0; i <= j; ++i) target[block.rows[i]] += gram.column(j)[i];
  }
}

void NewtonMatrix::solve(ConstSpan right_side, Span solution) const {
  Vector whole = layout_.comm().concatenate(Vector(right_side.begin(), right_side.end()));
  solve_cholesky(matrix_, whole);
  // Near a singular matrix, ranks on different processors may have needed different shifts.
  layout_.comm().broadcast_sequence(whole);
  std::copy_n(whole.begin() + row_partition_.begin(), solution.size(), solution.begin());
}

}  // namespace blocksdp
