#include "blocksdp/models/maxcut.hpp"

#include "cli/generate/data_input.hpp"

namespace blocksdp::cli {
namespace {

class MaxcutGenerator final : public Generator {
  void declare_model(Arguments& arguments) override {
    arguments.input("GRAPH", path_, "A Gset or DIMACS file, or a list of edges", Need::required);
    input_.declare(arguments);
    arguments.footer("Solving the problem also gives a cut, its weight and a bound on any cut.");
  }

  [[nodiscard]] Problem make_problem(const Communicator& world) const override {
    const Graph graph = input_.graph(world, path_);
    MaxcutModel model{graph.vertices};
    model.edges.reserve(graph.edges.size());
    for (const auto& [i, j, weight] : graph.edges) model.edges.push_back({i, j, weight});
    return generate(model, world.handle());
  }

  std::string path_;
  DataInput input_{DataInput::Kind::graph};
};

const Subcommand maxcut_entry("generate maxcut", "The relaxation of a graph's maximum cut.",
                              make<MaxcutGenerator>);

}  // namespace
}  // namespace blocksdp::cli
