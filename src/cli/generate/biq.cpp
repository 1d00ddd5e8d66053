#include "blocksdp/models/biq.hpp"

#include "cli/generate/data_input.hpp"

namespace blocksdp::cli {
namespace {

class BiqGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("FILE", path_, "A Biq Mac .sparse file: minimise x'Px over 0 and 1",
                    Need::required);
    arguments.flag("--cuts", model_.has_cuts, "Add three inequalities for each pair of variables");
    arguments.option("--quadratic", model_.quadratic_rank,
                     "Add <X, UXV>/2 for random U and V of this rank", Need::optional);
    arguments.seed(model_.seed);
    input_.declare(arguments);
    arguments.footer("The solution holds the relaxed variables as /model/x.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    const Graph matrix = input_.graph(world, path_);
    BiqModel model = model_;
    model.variables = matrix.vertices;
    for (const auto& [i, j, value] : matrix.edges) model.entries.push_back({i, j, value});
    return generate(model, world.handle());
  }

  std::string path_;
  DataInput input_{DataInput::Kind::graph};
  BiqModel model_;
};

const Subcommand biq_entry("generate biq",
                           "The doubly nonnegative relaxation of a binary quadratic problem.",
                           make<BiqGenerator>);

}  // namespace
}  // namespace blocksdp::cli
