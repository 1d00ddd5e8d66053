#include "problem/factor/regrouping.hpp"

#include <cmath>

#include "linalg/vector.hpp"
#include "parallel/pieces.hpp"
#include "problem/factor/layout.hpp"

namespace blocksdp {

void regroup_factor(const Communicator& comm, const std::vector<Block>& from,
                    const std::vector<Block>& to, Solution& solution,
                    const std::function<std::vector<Place>(std::vector<Place>)>& sources) {
  const FactorLayout old_layout(from);
  const FactorLayout layout(to);
  const Partition rows = Partition::even(comm, layout.rows());
  const Partition scalars = Partition::even(comm, layout.scalars());
  std::vector<Place> olds;
  const auto list = [&](Index /*index*/, const Place& place) { olds.push_back(place); };
  layout.for_each_row(rows.begin(), rows.end(), list);
  layout.for_each_scalar(scalars.begin(), scalars.end(), list);
  olds = sources(std::move(olds));
  const auto for_each_source = [&](auto visit) {
    auto next = olds.begin();
    const auto find = [&](Index index, const Place& place) {
      const Place old = *next++;
      if (old.block < 0) return;
      const bool is_row = layout.is_matrix(place.block);
      visit(is_row, index - (is_row ? rows : scalars).begin(), old_layout.is_matrix(old.block),
            old_layout.first(old.block) + old.i);
    };
    layout.for_each_row(rows.begin(), rows.end(), find);
    layout.for_each_scalar(scalars.begin(), scalars.end(), find);
  };

  const Index columns = solution.factor->columns;
  std::vector<Index> in_factor;
  std::vector<Index> in_x;
  for_each_source([&](bool /*is_row*/, Index /*own*/, bool was_row, Index old) {
    if (!was_row) in_x.push_back(old);
    for (Index k = 0; was_row && k < columns; ++k) in_factor.push_back(old * columns + k);
  });
  const Vector old_rows = fetch(comm, solution.factor->values, in_factor);
  const Vector old_scalars = fetch(comm, solution.x, in_x);

  const Index width = solution.factor->columns = std::max(columns, Index{1});
  Vector& v = solution.factor->values = Vector(rows.length() * width);
  solution.x.assign(scalars.length(), 0);
  auto next_scalar = old_scalars.begin();
  ConstSpan rows_left = old_rows;
  for_each_source([&](bool is_row, Index own, bool was_row, Index /*old*/) {
    const ConstSpan row = rows_left.first(was_row ? columns : 0);
    rows_left = rows_left.subspan(row.size());
    if (!is_row) {
      solution.x[own] = was_row ? local_dot(row, row) : *next_scalar++;
    } else if (was_row) {
      std::ranges::copy(row, v.begin() + own * width);
    } else {
      v[own * width] = std::sqrt(std::max(0.0, *next_scalar++));
    }
  });
}

}  // namespace blocksdp
