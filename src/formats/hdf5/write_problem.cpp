#include <fmt/format.h>

#include <algorithm>

#include "formats/hdf5/model_group.hpp"
#include "formats/hdf5/problem_file.hpp"
#include "formats/hdf5/writer.hpp"

namespace blocksdp {
namespace {

/// One field of every item.
template <class Item, class Field>
std::vector<Field> column_of(const std::vector<Item>& items, Field Item::*field) {
  std::vector<Field> column(items.size());
  std::ranges::transform(items, column.begin(), field);
  return column;
}

template <class Sparse>
void write_entries(Hdf5Writer& file, const std::string& group, const Sparse& sparse) {
  file.write(group + "/indices", sparse.positions);
  file.write(group + "/data", sparse.values);
}

void write_sparse_rows(const Communicator& comm, Hdf5Writer& file, const std::string& group,
                       const SparseRows& rows) {
  // The root alone writes the leading zero.
  std::vector<Index> starts(rows.starts.begin() + (comm.is_root() ? 0 : 1), rows.starts.end());
  const Index before = comm.sum_before(rows.nonzeros());
  for (Index& start : starts) start += before;
  file.write(group + "/indptr", starts);
  write_entries(file, group, rows);
}

void write_inequalities(const Communicator& comm, Hdf5Writer& file, const Inequalities& given) {
  if (!comm.any(given.rows.count() > 0)) return;
  write_sparse_rows(comm, file, "/B", given.rows);
  file.write("/B/lower", given.lower);
  file.write("/B/upper", given.upper);
}

void write_bounds(const Communicator& comm, Hdf5Writer& file, const Bounds& bounds) {
  if (!bounds.block_lower.empty()) {
    file.write_whole("/bounds/block_lower", bounds.block_lower);
    file.write_whole("/bounds/block_upper", bounds.block_upper);
  }
  if (comm.any(!bounds.entries.empty())) {
    file.write("/bounds/indices", column_of(bounds.entries, &EntryBound::position));
    file.write("/bounds/lower", column_of(bounds.entries, &EntryBound::lower));
    file.write("/bounds/upper", column_of(bounds.entries, &EntryBound::upper));
  }
}

void write_quadratic(const Communicator& comm, Hdf5Writer& file, const Quadratic& q) {
  if (!q.block_weights.empty()) file.write_whole("/Q/block_weights", q.block_weights);
  if (comm.any(q.entry_weights.nonzeros() > 0)) {
    write_entries(file, "/Q/entry_weights", q.entry_weights);
  }
  if (comm.any(!q.matrix.empty())) {
    file.write("/Q/matrix/row", column_of(q.matrix, &MatrixEntry::row));
    file.write("/Q/matrix/col", column_of(q.matrix, &MatrixEntry::column));
    file.write("/Q/matrix/data", column_of(q.matrix, &MatrixEntry::value));
  }
  for (std::size_t k = 0; k < q.products.size(); ++k) {
    const std::string group = fmt::format("/Q/products/{}", k);
    file.set("block", q.products[k].block, group);
    file.write(group + "/U", q.products[k].u);
    file.write(group + "/V", q.products[k].v);
  }
}

}  // namespace

void write_blocks(Hdf5Writer& file, const std::vector<Block>& blocks) {
  std::vector<std::string> kinds;
  kinds.reserve(blocks.size());
  for (const Block& block : blocks) kinds.emplace_back(to_string(block.kind));
  file.write_whole("/blocks/kind", kinds);
  file.write_whole("/blocks/size", column_of(blocks, &Block::size));
}

void write_hdf5_problem(const Problem& problem, const std::string& path) {
  const Communicator comm(problem.comm);
  Hdf5Writer file(comm, path);
  file.set("format", problem_format);
  file.set("version", problem_format_version);
  file.set("sense", problem.sense == Sense::maximise ? "max" : "min");
  file.set("offset", problem.offset);
  if (problem.dualized) file.set("dualized", Index{1});

  write_blocks(file, problem.blocks);
  write_sparse_rows(comm, file, "/A", problem.a);
  file.write("/b", problem.b);
  write_entries(file, "/c", problem.c);
  write_inequalities(comm, file, problem.inequalities);
  write_bounds(comm, file, problem.bounds);
  write_quadratic(comm, file, problem.quadratic);
  if (problem.model != nullptr) write_model_map(file, *problem.model);
  file.commit();
}

}  // namespace blocksdp
