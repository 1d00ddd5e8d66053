#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "blocksdp/problem.hpp"
#include "parallel/communicator.hpp"
#include "problem/registry.hpp"

// A subcommand is a class and one constant, in a file of its own:
//
//   const Subcommand convert("convert", "Rewrite a problem in another format.", make<Convert>);
//
// A name of two words, such as "generate rand", lies under the subcommand of its first word.

namespace blocksdp::cli {

enum class ExitCode { success = 0, failure = 1, bad_input = 2, stopped_short = 3, interrupted = 4 };

enum class Need { optional, required };

/// Where a command declares its arguments. A name is positional ("PROBLEM") or lists flags
/// ("-o,--output"). An optional number shows its initial value as the default.
class Arguments {
 public:
  virtual ~Arguments() = default;

  /// A file to read, which no output may overwrite.
  virtual void input(const std::string& name, std::string& path, const std::string& help,
                     Need need) = 0;
  /// A file to write. The command runs only if the file can be written.
  virtual void output(const std::string& name, std::string& path, const std::string& help,
                      Need need) = 0;

  virtual void option(const std::string& name, Index& value, const std::string& help,
                      Need need) = 0;
  virtual void option(const std::string& name, double& value, const std::string& help,
                      Need need) = 0;
  /// Declares --seed.
  virtual void seed(std::uint64_t& value) = 0;
  /// `form` stands for the value in --help.
  virtual void text(const std::string& name, std::string& value, const std::string& form,
                    const std::string& help) = 0;
  virtual void repeated(const std::string& name, std::vector<std::string>& values,
                        const std::string& form, const std::string& help) = 0;
  virtual void flag(const std::string& name, bool& value, const std::string& help) = 0;

  /// The closing lines of --help.
  virtual void footer(const std::string& text) = 0;
};

class Command {
 public:
  virtual ~Command() = default;

  /// Called before MPI starts.
  virtual void declare(Arguments& arguments) = 0;
  /// Called before MPI starts too, on the one command that is about to run.
  virtual void prepare() {}
  /// Collective. Throws InputError for bad input.
  virtual ExitCode run(const Communicator& world) = 0;
};

/// A model under `generate`: it takes -o, and writes the problem that it makes.
class Generator : public Command {
 public:
  void declare(Arguments& arguments) final;
  ExitCode run(const Communicator& world) final;

 private:
  virtual void declare_model(Arguments& arguments) = 0;
  /// Collective.
  [[nodiscard]] virtual Problem make_problem(const Communicator& world) const = 0;

  std::string output_;
};

/// An entry in Registry<Subcommand>, made by declaring one as a constant.
class Subcommand {
 public:
  using Factory = std::unique_ptr<Command> (*)();

  /// Without a factory, the entry only heads others.
  Subcommand(std::string_view words, std::string_view one_line, Factory factory = nullptr)
      : summary(one_line), create(factory) {
    Registry<Subcommand>::add(words, this);
  }

  std::string_view summary;
  Factory create;
};

template <class Kind>
std::unique_ptr<Command> make() {
  return std::make_unique<Kind>();
}

/// Print on standard output at once, if this is the root.
void print_line(const Communicator& world, std::string_view line);
void print_lines(const Communicator& world, const std::vector<std::string>& lines);

/// Print on standard error, whichever rank this is.
void complain(std::string_view message);
void warn(std::string_view message);

}  // namespace blocksdp::cli
