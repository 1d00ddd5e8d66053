#include "methods/interior_point/scaled_form.hpp"

#include <cmath>
#include <numeric>

#include "methods/interior_point/equilibration.hpp"
#include "parallel/pieces.hpp"

namespace blocksdp::interior {

ScaledForm::ScaledForm(const Communicator& comm, ConicForm form, const LayoutOptions& options,
                       bool equilibrates)
    : layout(comm, form.blocks, options),
      rows(Partition::even(comm, form.rows)),
      nonzeros(comm.sum(std::ssize(form.a))),
      row_factors_(form.rows, 1),
      column_factors_(layout.local_length(), 1) {
  send_to_owners(form.a);
  const std::vector<int> new_rows = sort_rows(form.a);
  compress(std::move(form.a), new_rows);
  if (equilibrates) column_factors_ = equilibrating_factors(layout, a, form.rows);
  normalise_rows();
  set_vectors(form, new_rows);
}

void ScaledForm::send_to_owners(std::vector<Coefficient>& coefficients) const {
  int last_position = -1;
  int index = 0;
  double factor = 1;
  for (Coefficient& entry : coefficients) {
    if (std::exchange(last_position, entry.position) != entry.position) {
      const Place place = layout.packing().place(entry.position);
      index = static_cast<int>(layout.index(place));
      factor = internal_factor(place);
    }
    entry = {entry.row, index, factor * entry.value};
  }
  const Partition& partition = layout.partition();
  coefficients = route(comm(), std::move(coefficients),
                       [&](const Coefficient& entry) { return partition.owner(entry.position); });
  for (Coefficient& entry : coefficients) entry.position -= static_cast<int>(partition.begin());
}

std::vector<int> ScaledForm::sort_rows(const std::vector<Coefficient>& coefficients) {
  std::vector<bool> is_in_matrix(layout.local_length());
  for (const Segment& segment : layout.segments()) {
    std::fill_n(is_in_matrix.begin() + segment.offset, segment.length,
                segment.kind == BlockKind::psd);
  }
  std::vector<Index> counts(rows.total());
  for (const Coefficient& entry : coefficients) counts[entry.row] += is_in_matrix[entry.position];
  comm().sum_each(counts);

  std::vector<Index> order(rows.total());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](Index row) { return counts[row]; });
  old_rows_.assign(order.begin() + rows.begin(), order.begin() + rows.end());
  std::vector<int> new_rows(order.size());
  for (int row = 0; row < std::ssize(order); ++row) new_rows[order[row]] = row;
  return new_rows;
}

void ScaledForm::compress(std::vector<Coefficient> coefficients, const std::vector<int>& new_rows) {
  std::vector<Index> next(layout.local_length());
  for (const Coefficient& entry : coefficients) ++next[entry.position];
  for (int entry = 0; entry < std::ssize(next); ++entry) {
    if (next[entry] == 0) continue;
    a.entries.push_back(entry);
    a.starts.push_back(a.starts.back() + std::exchange(next[entry], a.starts.back()));
  }
  a.rows.resize(coefficients.size());
  a.values.resize(coefficients.size());
  for (const auto& [row, position, value] : coefficients) {
    a.rows[next[position]] = new_rows[row];
    a.values[next[position]++] = value;
  }

  std::vector<std::pair<int, double>> column;
  for (Index j = 0; j < a.count(); ++j) {
    if (std::ranges::is_sorted(a.rows_of(j))) continue;
    column.clear();
    for (Index k = a.starts[j]; k < a.starts[j + 1]; ++k)
      column.emplace_back(a.rows[k], a.values[k]);
    std::ranges::sort(column);
    Index k = a.starts[j];
    for (const auto& [row, value] : column) {
      a.rows[k] = row;
      a.values[k++] = value;
    }
  }
}

void ScaledForm::normalise_rows() {
  Vector squares(rows.total());
  for (Index j = 0; j < a.count(); ++j) {
    for (Index k = a.starts[j]; k < a.starts[j + 1]; ++k) {
      squares[a.rows[k]] += square(a.values[k] *= column_factors_[a.entries[j]]);
    }
  }
  comm().sum_each(squares);
  for (Index row = 0; row < rows.total(); ++row) {
    if (squares[row] > 0) row_factors_[row] = 1 / std::sqrt(squares[row]);
  }
  for (std::size_t k = 0; k < a.values.size(); ++k) a.values[k] *= row_factors_[a.rows[k]];
}

void ScaledForm::set_vectors(const ConicForm& form, const std::vector<int>& new_rows) {
  SparseVector sides;
  for (Index k = 0; k < form.b.nonzeros(); ++k) {
    const int row = new_rows[form.b.positions[k]];
    sides.add(row, form.b.values[k] * row_factors_[row]);
  }
  b.resize(rows.length());
  accumulate(comm(), b, sides.positions, sides.values);
  c = layout.to_internal(form.c);
  for (std::size_t k = 0; k < c.size(); ++k) c[k] *= column_factors_[k];

  const Vector weights = layout.to_internal(form.q);
  for (Index k = 0; k < std::ssize(weights); ++k) {
    if (weights[k] != 0) q.add(k, weights[k] * square(column_factors_[k]));
  }
  const double b_norm = norm(comm(), b);
  const double c_norm = norm(comm(), c);
  const double curvature = comm().max(q.values.empty() ? 0 : std::ranges::max(q.values));
  b_unit = b_norm > 0 ? b_norm : c_norm > 0 && curvature > 0 ? c_norm / curvature : 1;
  c_unit = c_norm > 0 ? c_norm : curvature > 0 ? curvature * b_unit : 1;
  scale(b, 1 / b_unit);
  scale(c, 1 / c_unit);
  scale(q.values, b_unit / c_unit);
}

Point ScaledForm::zero_point() const {
  return {Vector(c.size()), Vector(b.size()), Vector(c.size())};
}

Solution ScaledForm::unscaled(const Point& point) const {
  Point own = point;
  for (std::size_t k = 0; k < c.size(); ++k) {
    own.x[k] *= b_unit * column_factors_[k];
    own.z[k] *= c_unit / column_factors_[k];
  }
  for (std::size_t k = 0; k < b.size(); ++k) own.y[k] *= c_unit * row_factors_[rows.begin() + k];
  Solution solution;
  solution.x = layout.to_packed(own.x);
  solution.z = layout.to_packed(own.z);
  solution.y.resize(b.size());
  accumulate(comm(), solution.y, old_rows_, own.y);
  return solution;
}

Point ScaledForm::scaled(const Solution& solution) const {
  Point point;
  point.x = layout.to_internal(solution.x);
  point.y = fetch(comm(), ConstSpan(solution.y), old_rows_);
  point.z = layout.to_internal(solution.z);
  for (std::size_t k = 0; k < c.size(); ++k) {
    point.x[k] /= b_unit * column_factors_[k];
    point.z[k] /= c_unit / column_factors_[k];
  }
  for (std::size_t k = 0; k < b.size(); ++k) point.y[k] /= c_unit * row_factors_[rows.begin() + k];
  return point;
}

void ScaledForm::apply(ConstSpan x, Span y) const {
  Vector whole(rows.total());
  for (Index j = 0; j < a.count(); ++j) {
    const double factor = x[a.entries[j]];
    for (Index k = a.starts[j], end = a.starts[j + 1]; k < end; ++k) {
      whole[a.rows[k]] += factor * a.values[k];
    }
  }
  comm().sum_each(whole);
  std::copy_n(whole.begin() + rows.begin(), y.size(), y.begin());
}

void ScaledForm::add_adjoint(double factor, ConstSpan y, Span x) const {
  const Vector whole = comm().concatenate(Vector(y.begin(), y.end()));
  for (Index j = 0; j < a.count(); ++j) {
    double even = 0;
    double odd = 0;
    Index k = a.starts[j];
    const Index end = a.starts[j + 1];
    for (; k + 1 < end; k += 2) {
      even += a.values[k] * whole[a.rows[k]];
      odd += a.values[k + 1] * whole[a.rows[k + 1]];
    }
    if (k < end) even += a.values[k] * whole[a.rows[k]];
    x[a.entries[j]] += factor * (even + odd);
  }
}

double ScaledForm::norm_of_rows(ConstSpan residual) const {
  double sum = 0;
  for (std::size_t k = 0; k < b.size(); ++k)
    sum += square(residual[k] / row_factors_[rows.begin() + k]);
  return b_unit * std::sqrt(comm().sum(sum));
}

double ScaledForm::norm_of_columns(ConstSpan residual) const {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t k = 0; k < c.size(); ++k) sum += square(residual[k] / column_factors_[k]);
  return c_unit * std::sqrt(comm().sum(sum));
}

}  // namespace blocksdp::interior
