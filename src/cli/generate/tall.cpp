#include "blocksdp/models.hpp"
#include "cli/command.hpp"

namespace blocksdp::cli {
namespace {

class TallGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.option("--n", model_.order, "Order of the PSD block", Need::optional);
    arguments.option("--m", model_.rows, "Number of constraints, each with a slack",
                     Need::optional);
    arguments.option("--nonzeros", model_.row_nonzeros, "Nonzeros in a constraint, about",
                     Need::optional);
    arguments.seed(model_.seed);
    arguments.footer("The defaults give 54 million nonzeros. The optimum is -1.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    return generate(model_, world.handle());
  }

  TallModel model_;
};

const Subcommand tall_entry("generate tall",
                            "A small block, very many rows and a dense AA*, like Ramsey bounds.",
                            make<TallGenerator>);

}  // namespace
}  // namespace blocksdp::cli
