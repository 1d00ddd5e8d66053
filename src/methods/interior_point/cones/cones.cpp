#include "methods/interior_point/cones/cones.hpp"

#include <array>
#include <cmath>

#include "linalg/work.hpp"
#include "methods/interior_point/cones/nonnegative.hpp"
#include "methods/interior_point/cones/second_order.hpp"

namespace blocksdp::interior {
namespace {

bool is_sparse_pattern(const Block& block, double used_entries) {
  return block.kind == BlockKind::psd && block.size >= 32 &&
         12 * used_entries < static_cast<double>(packed_length(block));
}

}  // namespace

void ConeWork::add(const Block& block, double used_entries, double factor_nonzeros) {
  const auto n = static_cast<double>(block.size);
  if (block.kind != BlockKind::psd) {
    for (double* part : {&linearise, &apply, &apply_by_inverse, &sample, &room, &recentre}) {
      *part += work::stream(4 * n) + 2e3;
    }
    return;
  }
  const bool is_sparse = is_sparse_pattern(block, used_entries);
  const double product = 1.2 * work::product(n, n, n) + work::stream(2 * n * n);
  const double sparse_product = 20 * n * used_entries + work::stream(2 * n * n);
  const bool has_sparse_factor = is_sparse && PatternFactor::pays(n, factor_nonzeros);
  const double division = PatternFactor::work(n, factor_nonzeros) + work::stream(2 * n * n);
  linearise += 2 * work::cholesky(n) + (has_sparse_factor ? division : 3 * work::cholesky(n)) +
               work::stream(4 * n * n);
  apply += (has_sparse_factor ? division : product) + (is_sparse ? sparse_product : product);
  apply_by_inverse += product + (is_sparse ? sparse_product : product);
  sample += 2 * (is_sparse ? sparse_product : product);
  room += work::cholesky(std::min(n, 200.0)) + work::stream(20 * n * n);
  recentre += work::eigendecomposition(n) + 4 * product;
}

Cones::Cones(const ScaledForm& form, StopToken stop) : form_(form), stop_(stop) {
  for (const Segment& segment : form.layout.segments()) barriers_.push_back(make_barrier(segment));
  for (const Block& block : form.layout.packing().blocks()) {
    if (block.kind == BlockKind::free || block.size == 0) continue;
    degree_ += block.kind == BlockKind::soc ? 1 : static_cast<double>(block.size);
  }
  has_free_variables_ = form.comm().any(!free_.empty());
  std::array totals{work_.linearise, work_.apply,    work_.sample,
                    work_.room,      work_.recentre, work_.apply_by_inverse};
  form.comm().sum_each(totals);
  work_ = {totals[0], totals[1], totals[2], totals[3], totals[4], totals[5]};
}

std::unique_ptr<Barrier> Cones::make_barrier(const Segment& segment) {
  if (segment.kind != BlockKind::psd) work_.add({segment.kind, segment.length}, 0, 0);
  if (segment.kind == BlockKind::nonneg) return std::make_unique<NonnegativeBarrier>();
  if (segment.kind == BlockKind::soc) return std::make_unique<SecondOrderBarrier>();
  const Index end = segment.offset + segment.length;
  if (segment.kind == BlockKind::free) {
    free_.push_back({segment.offset, Vector(segment.length), Vector(segment.length)});
    for (Index k = 0; k < form_.q.nonzeros(); ++k) {
      const Index entry = form_.q.positions[k];
      if (entry >= segment.offset && entry < end)
        free_.back().q[entry - segment.offset] = form_.q.values[k];
    }
    return nullptr;
  }

  std::vector<bool> is_used(segment.length, segment.is_distributed);
  for (Index j = form_.a.first_from(segment.offset), last = form_.a.first_from(end); j < last;
       ++j) {
    is_used[form_.a.entries[j] - segment.offset] = true;
  }
  for (Index k = 0; k < segment.length; ++k) {
    if (form_.c[segment.offset + k] != 0) is_used[k] = true;
  }
  const Block block{segment.kind, segment.size};
  const auto used = static_cast<double>(segment.is_distributed
                                            ? packed_length(block)
                                            : std::count(is_used.begin(), is_used.end(), true));
  const ProcessGrid& grid = form_.layout.grid(segment);
  std::optional<BlockPattern> pattern;
  if (is_sparse_pattern(block, used)) pattern.emplace(segment.size, is_used);
  auto barrier =
      std::make_unique<SemidefiniteBarrier>(grid, segment.size, std::move(pattern), workspace_);
  if (grid.comm().is_root()) work_.add(block, used, barrier->factor_nonzeros());
  return barrier;
}

template <class Visit>
void Cones::for_each(double work, Visit visit) const {
  constexpr double long_work = 1e10;
  const bool is_long = work >= long_work;
  for (std::size_t k = 0; k < barriers_.size(); ++k) {
    const Segment& segment = form_.layout.segments()[k];
    // The other ranks of a grid may not have seen the stop yet.
    if (is_long && !segment.is_distributed && stop_.is_raised_here()) continue;
    if (barriers_[k] != nullptr) visit(*barriers_[k], segment);
  }
  is_long ? stop_.poll() : stop_.poll_after(work);
}

Curvature Cones::curvature(std::size_t segment) const {
  if (barriers_[segment] != nullptr) return barriers_[segment]->curvature();
  const Index offset = form_.layout.segments()[segment].offset;
  const auto run = std::ranges::upper_bound(free_, offset, {}, &FreeRun::offset);
  return {.diagonal = std::prev(run)->weights};
}

void Cones::clear_free_variables(Span v) const {
  for_each_free([&](Index entry, double /*q*/) { v[entry] = 0; });
}

void Cones::weigh_free_variables(const Point& point) {
  // A free variable weighs somewhat more than a nonnegative one of its size, or of a usual size,
  // would on the central path.
  constexpr double advantage = 100;
  std::array sums{local_dot(point.x, point.z), local_dot(point.x, point.x)};
  form_.comm().sum_each(sums);
  const double mu = degree_ > 0 ? sums[0] / degree_ : 1e-6;
  const double usual = degree_ > 0 ? sums[1] / degree_ : 1;
  for (FreeRun& run : free_) {
    for (std::size_t k = 0; k < run.q.size(); ++k) {
      const double proximal = mu / (advantage * std::max(usual, square(point.x[run.offset + k])));
      run.weights[k] = 1 / (run.q[k] + proximal);
    }
  }
}

bool Cones::linearise(const Point& point) {
  weigh_free_variables(point);
  bool is_inside = true;
  for_each(work_.linearise, [&](Barrier& cone, const Segment& at) {
    is_inside = cone.linearise(at.of(point.x), at.of(point.z)) && is_inside;
  });
  return form_.comm().all(is_inside);
}

void Cones::apply_to_free_variables(ConstSpan d, Span out) const {
  for (const FreeRun& run : free_) {
    for (std::size_t k = 0; k < run.q.size(); ++k)
      out[run.offset + k] = run.weights[k] * d[run.offset + k];
  }
}

void Cones::apply(ConstSpan d, Span out, Extent extent) const {
  apply_to_free_variables(d, out);
  for_each(work_.apply, [&](const Barrier& cone, const Segment& at) {
    cone.apply(at.of(d), at.of(out), extent);
  });
}

void Cones::add_inverse(double factor, Span g) const {
  for_each(0, [&](const Barrier& cone, const Segment& at) { cone.add_inverse(factor, at.of(g)); });
}

void Cones::add_second_order(double factor, const Point& move, Span g) const {
  for_each(work_.apply, [&](const Barrier& cone, const Segment& at) {
    cone.add_second_order(factor, at.of(move.x), at.of(move.z), at.of(g));
  });
}

void Cones::add_recentring(const Point& trial, const Band& band, Span g) const {
  for_each(work_.recentre, [&](const Barrier& cone, const Segment& at) {
    cone.add_recentring(at.of(trial.x), at.of(trial.z), band, at.of(g));
  });
}

double Cones::room(Half half, ConstSpan from, ConstSpan d, double bound) const {
  for_each(work_.room, [&](const Barrier& cone, const Segment& at) {
    bound = cone.room(half, at.of(from), at.of(d), bound);
  });
  return form_.comm().min(bound);
}

}  // namespace blocksdp::interior
