#include <fmt/format.h>

#include <cmath>
#include <optional>

#include "linalg/sparse/sparse_cholesky.hpp"
#include "linalg/work.hpp"
#include "methods/interior_point/schur/dense_columns.hpp"
#include "methods/interior_point/schur/outer_products.hpp"
#include "methods/interior_point/schur/schur_complement.hpp"

namespace blocksdp::interior {
namespace {

/// Each block and each column gives the triangle on its rows, and PETSc sums their entries.
class SparseSchur final : public SchurComplement {
 public:
  SparseSchur(const ScaledForm& form, const Context& context, double shared_from)
      : form_(form), context_(context), products_(form), dense_(form.rows, form.comm()) {
    for (auto row = static_cast<int>(form.rows.begin()); row < form.rows.end(); ++row) {
      add_clique(std::span(&row, 1));
    }
    list_blocks();
    list_columns();
    values_.resize(rows_.size());
    entries_ = static_cast<double>(form.comm().sum(std::ssize(rows_)));
    own_forming_work_ += 3 * work::sparse(static_cast<double>(rows_.size()));
    forming_work_ = form.comm().sum(own_forming_work_);
    is_shared_ = form.comm().size() == 1 || !SparseCholesky::is_available(1) ||
                 (entries_ > shared_from && SparseCholesky::is_available(form.comm().size()));
    analyse();
  }

  bool factor(const Cones& cones, double shift, Precision /*precision*/) override {
    {
      const auto timer = context_.phases.time("schur");
      form_values(cones);
      context_.stop.poll();
      set_values(shift);
    }
    const auto timer = context_.phases.time("factorisation");
    if (!form_.comm().all(cholesky_->factor())) return false;
    dense_.prepare([this](ConstSpan in, Span out) { solve_sparse(in, out); });
    return true;
  }

  void solve(ConstSpan right_side, Span solution) override {
    solve_sparse(right_side, solution);
    dense_.correct(solution);
  }

  [[nodiscard]] bool has_single_precision() const override { return false; }
  [[nodiscard]] Work work() const override {
    const double nonzeros = cholesky_->predicted_nonzeros();
    const double flops = 2 * square(nonzeros) / static_cast<double>(form_.rows.total());
    const double solve = work::sparse(2 * nonzeros);
    const double factoring =
        1.5 * flops + work::sparse(6 * nonzeros) + static_cast<double>(dense_.count()) * solve;
    return {forming_work_, factoring, solve,
            own_forming_work_ + factoring / (is_shared_ ? form_.comm().size() : 1)};
  }
  [[nodiscard]] double bytes() const override {
    return 12 * cholesky_->predicted_nonzeros() + 60 * entries_;
  }
  [[nodiscard]] std::string describe() const override {
    return fmt::format(
        "sparse, of order {}, with {:.2g} nonzeros in its factor and {} dense columns",
        form_.rows.total(), cholesky_->predicted_nonzeros(), dense_.count());
  }

 private:
  struct Part {
    std::size_t segment;
    BlockSchur rows;
  };

  void add_clique(std::span<const int> rows) {
    for (std::size_t q = 0; q < rows.size(); ++q) {
      rows_.insert(rows_.end(), rows.begin(), rows.begin() + q + 1);
      columns_.insert(columns_.end(), q + 1, rows[q]);
    }
  }

  void list_blocks() {
    const std::vector<BlockEntry> entries = block_entries(form_);
    const std::vector<Segment>& segments = form_.layout.segments();
    for (std::size_t k = 0; k < segments.size(); ++k) {
      const auto first_of = [&](Index block) {
        return std::ranges::lower_bound(entries, block, {}, &BlockEntry::block);
      };
      const std::span own(first_of(segments[k].block), first_of(segments[k].block + 1));
      if (own.empty()) continue;
      std::vector<int> rows;
      const BlockSchur::Target target{
          [&](int row) { return rows.push_back(row), std::ssize(rows) - 1; },
          [&](int /*row*/) { return std::ssize(rows_) + triangle_size(std::ssize(rows) - 1); }};
      parts_.push_back({k, BlockSchur(segments[k].size, own, target)});
      own_forming_work_ += parts_.back().rows.work();
      add_clique(rows);
    }
  }

  void list_columns() {
    const std::vector<WeightedColumn>& columns = products_.columns();
    const bool splits = form_.comm().sum(std::ssize(products_.long_ones())) <= most_dense_columns;
    first_of_columns_ = rows_.size();
    for (std::size_t k = 0; k < columns.size(); ++k) {
      const bool is_left_out = splits && std::ranges::binary_search(products_.long_ones(), k);
      (is_left_out ? long_columns_ : short_columns_).push_back(&columns[k]);
    }
    for (const WeightedColumn* column : short_columns_) add_clique(column->rows);
    dense_.set(long_columns_);
  }

  void analyse() {
    const Communicator comm = is_shared_ ? form_.comm() : MPI_COMM_SELF;
    if (!is_shared_) {
      rows_ = form_.comm().concatenate(rows_);
      columns_ = form_.comm().concatenate(columns_);
    }
    to_petsc_int(comm.max(std::ssize(rows_)),
                 "the number of a rank's terms of the Schur complement");
    const auto order = static_cast<PetscInt>(is_shared_ ? form_.rows.length() : form_.rows.total());
    OwnedMat matrix;
    check_petsc(MatCreate(comm.handle(), matrix.out()));
    check_petsc(MatSetSizes(matrix, order, order, PETSC_DETERMINE, PETSC_DETERMINE));
    check_petsc(MatSetType(matrix, MATAIJ));
    check_petsc(MatSetPreallocationCOO(matrix, std::ssize(rows_), rows_.data(), columns_.data()));
    check_petsc(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    check_petsc(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    rows_ = columns_ = std::vector<PetscInt>();
    matrix_ = matrix;
    diagonal_.resize(order);
    diagonal_shell_.emplace(comm, order);
    cholesky_.emplace(comm, std::move(matrix), SparseCholesky::Spread::always);
  }

  void form_values(const Cones& cones) {
    std::fill_n(values_.begin(), first_of_columns_, 0);
    for (const Part& part : parts_) {
      const Curvature h = cones.curvature(part.segment);
      part.rows.add_to(values_.data(), h.x->column(0), h.z_inverse->column(0), context_.stop);
    }
    products_.update(cones);
    double* next = values_.data() + first_of_columns_;
    for (const WeightedColumn* column : short_columns_) {
      for (std::size_t q = 0; q < column->values.size(); ++q) {
        const double factor = column->weight * column->values[q];
        for (std::size_t p = 0; p <= q; ++p) *next++ = factor * column->values[p];
      }
    }
  }

  void set_values(double shift) {
    // The dense columns may be all that keeps a row from being empty, so they count in its shift.
    dense_.set(long_columns_);
    const Vector left_out = dense_.diagonal();
    for (std::size_t k = 0; k < left_out.size(); ++k) values_[k] = shift * left_out[k];
    check_petsc(MatSetValuesCOO(
        matrix_, is_shared_ ? values_.data() : form_.comm().concatenate(values_).data(),
        INSERT_VALUES));
    check_petsc(MatGetDiagonal(matrix_, diagonal_shell_->over(diagonal_)));
    for (double& entry : diagonal_) entry = entry == 0 ? 1 : entry * (1 + shift);
    check_petsc(MatDiagonalSet(matrix_, diagonal_shell_->over(diagonal_), INSERT_VALUES));
  }

  void solve_sparse(ConstSpan right_side, Span solution) const {
    if (is_shared_) return cholesky_->solve(right_side, solution);
    Vector whole(form_.rows.total());
    cholesky_->solve(form_.comm().concatenate(Vector(right_side.begin(), right_side.end())), whole);
    std::copy_n(whole.begin() + form_.rows.begin(), solution.size(), solution.begin());
  }

  const ScaledForm& form_;
  const Context& context_;
  OuterProducts products_;
  std::vector<Part> parts_;
  std::vector<const WeightedColumn*> short_columns_;
  std::vector<const WeightedColumn*> long_columns_;
  DenseColumns dense_;

  // The terms: this rank's part of the diagonal, then the blocks', then the short columns'.
  std::vector<PetscInt> rows_;
  std::vector<PetscInt> columns_;
  Vector values_;
  std::size_t first_of_columns_ = 0;
  double entries_ = 0;
  double own_forming_work_ = 0;
  double forming_work_ = 0;

  bool is_shared_ = false;
  Mat matrix_ = nullptr;  ///< The factorisation owns it.
  Vector diagonal_;
  std::optional<VecShell> diagonal_shell_;
  std::optional<SparseCholesky> cholesky_;
};

}  // namespace

Index longest_sparse_column(Index rows) {
  return std::max(Index{200}, static_cast<Index>(8 * std::sqrt(static_cast<double>(rows))));
}

std::unique_ptr<SchurComplement> make_sparse_schur(const ScaledForm& form, const Context& context,
                                                   double shared_from) {
  return std::make_unique<SparseSchur>(form, context, shared_from);
}

}  // namespace blocksdp::interior
