#include <fmt/format.h>

#include <algorithm>
#include <initializer_list>

#include "blocksdp/error.hpp"
#include "formats/hdf5/model_group.hpp"
#include "formats/hdf5/problem_file.hpp"
#include "formats/hdf5/reader.hpp"
#include "formats/input_file.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/packing.hpp"
#include "parallel/partition.hpp"
#include "problem/setting.hpp"
#include "problem/validate.hpp"

namespace blocksdp {
namespace {

using Names = std::initializer_list<std::string_view>;

std::vector<std::string> unknown_members(const Hdf5Reader& file, const std::string& group,
                                         Names known) {
  std::vector<std::string> names = file.members(group);
  std::erase_if(names, [&](const std::string& name) { return std::ranges::count(known, name); });
  return names;
}

/// A misspelt optional dataset would otherwise drop a constraint without a word.
void expect_only(const Hdf5Reader& file, const std::string& group, Names known) {
  const std::vector<std::string> unknown = unknown_members(file, group, known);
  if (unknown.empty()) return;
  std::string list;
  for (const std::string_view name : known) list.append(list.empty() ? "" : ", ").append(name);
  file.refuse(fmt::format("group {} holds {}, but may hold only {}", group,
                          excerpt(unknown.front()), list));
}

std::vector<std::string> unknown_names(const Hdf5Reader& file) {
  const Names members{"blocks", "A", "b", "c", "B", "bounds", "Q", "model"};
  const Names attributes{"format", "version", "sense", "offset", "dualized"};
  std::vector<std::string> names;
  for (const std::string& name : unknown_members(file, "/", members)) {
    names.push_back(excerpt("/" + name));
  }
  for (const std::string& name : file.attributes()) {
    if (std::ranges::count(attributes, name) == 0) names.push_back("attribute " + excerpt(name));
  }
  for (const std::string_view member : members) {
    for (const std::string& name : file.attributes(fmt::format("/{}", member))) {
      names.push_back(fmt::format("attribute {} of /{}", excerpt(name), member));
    }
  }
  return names;
}

BlockKind kind_named(const Hdf5Reader& file, const std::string& name, std::size_t block) {
  for (const BlockKind kind :
       {BlockKind::free, BlockKind::nonneg, BlockKind::soc, BlockKind::psd}) {
    if (name == to_string(kind)) return kind;
  }
  file.refuse(fmt::format("element {} of /blocks/kind is {}, but must be free, nonneg, soc or psd",
                          block, excerpt(name)));
}

Sense read_sense(const Hdf5Reader& file) {
  const std::string sense = file.has_attribute("sense") ? file.text("sense") : "min";
  if (sense != "min" && sense != "max") {
    file.refuse(fmt::format("attribute 'sense' is {}, but must be min or max", excerpt(sense)));
  }
  return sense == "max" ? Sense::maximise : Sense::minimise;
}

/// The length of `indices`, which `data` must share.
Index stored_nonzeros(const Hdf5Reader& file, const std::string& group) {
  const Index count = file.length(group + "/indices");
  file.expect_length(group + "/data", count, fmt::format("in {}/indices", group));
  return count;
}

Index stored_rows(const Hdf5Reader& file, const std::string& group) {
  const std::string name = group + "/indptr";
  const Index rows = file.length(name) - 1;
  if (rows < 0) file.refuse(fmt::format("dataset {} is empty, but should start with 0", name));
  const Index first = file.read<Index>(name, 0, 1).front();
  const Index last = file.read<Index>(name, rows, 1).front();
  const Index nonzeros = stored_nonzeros(file, group);
  if (first != 0 || last != nonzeros) {
    file.refuse(
        fmt::format("dataset {} runs from {} to {}, but should run from 0 to {}, the "
                    "length of {}/indices",
                    name, first, last, nonzeros, group));
  }
  return rows;
}

/// Cuts the rows by their entries before any are read, so that no rank reads more than its part.
Partition cut_rows(const Hdf5Reader& file, const std::string& group) {
  const Communicator& comm = file.comm();
  const Partition even = Partition::even(comm, stored_rows(file, group));
  const auto starts = file.read<Index>(group + "/indptr", even.begin(), even.length() + 1);
  collectively(comm, [&] {
    const auto fall = std::ranges::is_sorted_until(starts);
    if (fall == starts.end()) return;
    file.refuse(fmt::format("dataset {}/indptr falls from {} to {} at element {}", group,
                            *(fall - 1), *fall, even.begin() + (fall - starts.begin())));
  });
  const Partition cost = Partition::even(comm, comm.max(starts.back()) + even.total());
  std::vector<Index> counts(comm.size());
  for (Index k = 0; k < even.length(); ++k) ++counts[cost.owner(starts[k] + even.begin() + k)];
  comm.sum_each(counts);
  return Partition::of_pieces(comm, counts[comm.rank()]);
}

SparseRows read_sparse_rows(const Hdf5Reader& file, const std::string& group,
                            const Partition& cut) {
  SparseRows rows{.starts = file.read<Index>(group + "/indptr", cut.begin(), cut.length() + 1)};
  const Index first = rows.starts.front();
  for (Index& start : rows.starts) start -= first;
  rows.positions = file.read<Index>(group + "/indices", first, rows.starts.back());
  rows.values = file.read<double>(group + "/data", first, rows.starts.back());
  return rows;
}

SparseVector read_sparse_vector(const Hdf5Reader& file, const std::string& group) {
  stored_nonzeros(file, group);
  return {file.read_piece<Index>(group + "/indices"), file.read_piece<double>(group + "/data")};
}

/// One side of a range, which is unbounded if its dataset is absent.
std::vector<double> read_side(const Hdf5Reader& file, const std::string& name, double unbounded,
                              const Partition& cut, std::string_view reason) {
  if (!file.has(name)) return std::vector<double>(cut.length(), unbounded);
  file.expect_length(name, cut.total(), reason);
  return file.read<double>(name, cut.begin(), cut.length());
}

Inequalities read_inequalities(const Hdf5Reader& file) {
  if (file.members("/B").empty()) return {};
  expect_only(file, "/B", {"indptr", "indices", "data", "lower", "upper"});
  const Partition cut = cut_rows(file, "/B");
  return {read_sparse_rows(file, "/B", cut),
          read_side(file, "/B/lower", -infinity, cut, "rows in /B/indptr"),
          read_side(file, "/B/upper", infinity, cut, "rows in /B/indptr")};
}

Bounds read_bounds(const Hdf5Reader& file, Index block_count) {
  expect_only(file, "/bounds", {"block_lower", "block_upper", "indices", "lower", "upper"});
  Bounds bounds;
  if (file.has("/bounds/block_lower") || file.has("/bounds/block_upper")) {
    const Partition all = Partition::even(MPI_COMM_SELF, block_count);
    bounds.block_lower = read_side(file, "/bounds/block_lower", -infinity, all, "blocks");
    bounds.block_upper = read_side(file, "/bounds/block_upper", infinity, all, "blocks");
  }
  if (file.has("/bounds/indices") || file.has("/bounds/lower") || file.has("/bounds/upper")) {
    const Partition cut = Partition::even(file.comm(), file.length("/bounds/indices"));
    const auto positions = file.read_piece<Index>("/bounds/indices");
    const auto lower = read_side(file, "/bounds/lower", -infinity, cut, "in /bounds/indices");
    const auto upper = read_side(file, "/bounds/upper", infinity, cut, "in /bounds/indices");
    for (Index k = 0; k < cut.length(); ++k) {
      bounds.entries.push_back({positions[k], lower[k], upper[k]});
    }
  }
  return bounds;
}

std::vector<MatrixEntry> read_q_matrix(const Hdf5Reader& file) {
  const Index count = file.length("/Q/matrix/data");
  file.expect_length("/Q/matrix/row", count, "in /Q/matrix/data");
  file.expect_length("/Q/matrix/col", count, "in /Q/matrix/data");
  const auto rows = file.read_piece<Index>("/Q/matrix/row");
  const auto columns = file.read_piece<Index>("/Q/matrix/col");
  const auto values = file.read_piece<double>("/Q/matrix/data");
  std::vector<MatrixEntry> entries(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) entries[k] = {rows[k], columns[k], values[k]};
  return entries;
}

Quadratic read_quadratic(const Hdf5Reader& file) {
  expect_only(file, "/Q", {"block_weights", "entry_weights", "matrix", "products"});
  Quadratic q;
  if (file.has("/Q/block_weights")) q.block_weights = file.read_whole<double>("/Q/block_weights");
  if (file.has("/Q/entry_weights")) q.entry_weights = read_sparse_vector(file, "/Q/entry_weights");
  if (file.has("/Q/matrix")) q.matrix = read_q_matrix(file);
  const std::size_t count = file.members("/Q/products").size();
  for (std::size_t k = 0; k < count; ++k) {
    const std::string group = fmt::format("/Q/products/{}", k);
    q.products.push_back({file.integer("block", group), file.read_piece<double>(group + "/U"),
                          file.read_piece<double>(group + "/V")});
  }
  return q;
}

}  // namespace

std::vector<Block> read_blocks(const Hdf5Reader& file) {
  file.expect_length("/blocks/size", file.length("/blocks/kind"), "in /blocks/kind");
  const std::vector<std::string> kinds = file.read_texts("/blocks/kind");
  const std::vector<Index> sizes = file.read_whole<Index>("/blocks/size");
  std::vector<Block> blocks;
  blocks.reserve(kinds.size());
  for (std::size_t k = 0; k < kinds.size(); ++k) {
    blocks.push_back({kind_named(file, kinds[k], k), sizes[k]});
  }
  try {
    validate(blocks);
  } catch (const InputError& error) {
    file.refuse(fmt::format("in /blocks/size, {}", error.what()));
  }
  return blocks;
}

Problem read_hdf5_problem(const Communicator& comm, const std::string& path, const Warn& warn) {
  const Hdf5Reader file(comm, path);
  file.expect_format(problem_format, problem_format_version);

  Problem problem{.comm = comm.handle()};
  problem.blocks = read_blocks(file);
  problem.sense = read_sense(file);
  if (file.has_attribute("offset")) problem.offset = file.number("offset");
  problem.dualized = file.has_attribute("dualized") && file.integer("dualized") != 0;

  file.expect_length("/b", stored_rows(file, "/A"), "rows in /A/indptr");
  const Partition cut = cut_rows(file, "/A");
  problem.a = read_sparse_rows(file, "/A", cut);
  problem.b = file.read<double>("/b", cut.begin(), cut.length());
  problem.c = read_sparse_vector(file, "/c");
  problem.inequalities = read_inequalities(file);
  problem.bounds = read_bounds(file, std::ssize(problem.blocks));
  problem.quadratic = read_quadratic(file);
  problem.model = read_model_map(file);
  for (const std::string& name : unknown_names(file)) {
    warn(fmt::format("{}: {} is no part of a problem, and is ignored", path, name));
  }
  return problem;
}

Shape read_hdf5_shape(const Communicator& comm, const std::string& path) {
  const Hdf5Reader file(comm, path);
  file.expect_format(problem_format, problem_format_version);
  Shape shape{.packing = Packing(read_blocks(file)),
              .rows = stored_rows(file, "/A"),
              .nonzeros = stored_nonzeros(file, "/A"),
              .objective_nonzeros = stored_nonzeros(file, "/c"),
              .has_bounds = !file.members("/bounds").empty(),
              .has_quadratic = !file.members("/Q").empty()};
  file.expect_length("/b", shape.rows, "rows in /A/indptr");
  if (!file.members("/B").empty()) {
    shape.inequality_rows = stored_rows(file, "/B");
    shape.inequality_nonzeros = stored_nonzeros(file, "/B");
  }
  return shape;
}

}  // namespace blocksdp
