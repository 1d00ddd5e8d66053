#include "cli/command_line.hpp"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <list>

namespace blocksdp::cli {
namespace {

constexpr auto about =
    "blocksdp solves extra-large semidefinite programs, alone or under mpirun or srun.";

constexpr auto closing_help = R"(Example:
  blocksdp generate rand --n 300 --m 20000 --p 4 -o problem.h5
  mpirun -n 2 blocksdp solve problem.h5 -o solution.h5

Each subcommand has its own --help.)";

/// In decimal and in range, where CLI11 would read 010 as octal and let 10^30 saturate.
template <class Number>
void read_number(const std::string& name, const std::string& text, Number& value) {
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error == std::errc() && stop == end) return;
  const char* kind = std::is_unsigned_v<Number>   ? "a whole number of at least 0"
                     : std::is_integral_v<Number> ? "a whole number"
                                                  : "a number";
  throw CLI::ValidationError(fmt::format("{} is '{}', but must be {}", name, text, kind));
}

/// One command, and its arguments as CLI11 knows them.
class ParsedCommand final : public Arguments {
 public:
  ParsedCommand(CLI::App& app, std::unique_ptr<Command> command)
      : app_(app), command_(std::move(command)) {
    command_->declare(*this);
  }

  [[nodiscard]] bool was_chosen() const { return app_.parsed(); }

  void hand_over(Invocation& invocation) {
    invocation.command = std::move(command_);
    invocation.inputs = std::move(inputs_);
    invocation.outputs = std::move(outputs_);
  }

  void input(const std::string& name, std::string& path, const std::string& help,
             Need need) override {
    add_file(name, path, inputs_, help, need);
  }
  void output(const std::string& name, std::string& path, const std::string& help,
              Need need) override {
    add_file(name, path, outputs_, help, need);
  }
  void option(const std::string& name, Index& value, const std::string& help, Need need) override {
    add_number(name, value, "N", help, need);
  }
  void option(const std::string& name, double& value, const std::string& help, Need need) override {
    add_number(name, value, "NUMBER", help, need);
  }
  void seed(std::uint64_t& value) override {
    add_number("--seed", value, "N", "Seed; the result does not depend on the rank count",
               Need::optional);
  }
  void text(const std::string& name, std::string& value, const std::string& form,
            const std::string& help) override {
    add(name, form, help, Need::optional, [&value](const std::string& word) { value = word; });
  }
  void repeated(const std::string& name, std::vector<std::string>& values, const std::string& form,
                const std::string& help) override {
    app_.add_option(name, values, help)->type_name(form)->allow_extra_args(false);
  }
  void flag(const std::string& name, bool& value, const std::string& help) override {
    app_.add_flag(name, value, help);
  }
  void footer(const std::string& text) override { app_.footer(text); }

 private:
  CLI::Option* add(const std::string& name, const std::string& form, const std::string& help,
                   Need need, std::function<void(const std::string&)> take) {
    // An unset shell variable must not silently switch off an output or a limit.
    const auto take_word = [name, take = std::move(take)](const CLI::results_t& words) {
      if (words.back().empty()) throw CLI::ValidationError(name + " is empty");
      take(words.back());
      return true;
    };
    return app_.add_option(name, CLI::callback_t(take_word), help)
        ->type_name(form)
        ->multi_option_policy(CLI::MultiOptionPolicy::TakeLast)
        ->required(need == Need::required);
  }

  void add_file(const std::string& name, std::string& path, std::vector<std::string>& given,
                const std::string& help, Need need) {
    add(name, "FILE", help, need,
        [&path, &given](const std::string& word) { given.push_back(path = word); });
  }

  template <class Number>
  void add_number(const std::string& name, Number& value, const std::string& form,
                  const std::string& help, Need need) {
    add(name, form, help, need, [name, &value](const std::string& word) {
      read_number(name, word, value);
    })->default_str(need == Need::optional ? fmt::format("{}", value) : "");
  }

  CLI::App& app_;
  std::unique_ptr<Command> command_;
  std::vector<std::string> inputs_;
  std::vector<std::string> outputs_;
};

/// The registry is in alphabetical order, so a heading comes before the entries under it.
std::list<ParsedCommand> add_subcommands(CLI::App& program) {
  std::list<ParsedCommand> commands;
  for (const auto& [words, entry] : Registry<Subcommand>::all()) {
    const std::size_t space = words.find(' ');
    CLI::App* parent = space == std::string_view::npos
                           ? &program
                           : program.get_subcommand(std::string(words.substr(0, space)));
    CLI::App* app =
        parent->add_subcommand(std::string(words.substr(space + 1)), std::string(entry->summary));
    app->footer("");
    app->require_subcommand(0, 1);
    if (entry->create != nullptr) commands.emplace_back(*app, entry->create());
  }
  return commands;
}

/// The innermost subcommand that the words reached, and the way to call it.
std::pair<const CLI::App*, std::string> reached(const CLI::App& program) {
  const CLI::App* app = &program;
  std::string call = program.get_name();
  while (!app->get_subcommands().empty()) {
    app = app->get_subcommands().front();
    call += ' ' + app->get_name();
  }
  return {app, call};
}

std::string choices_under(const CLI::App& app) {
  std::string names;
  for (const CLI::App* choice : app.get_subcommands({})) {
    names += (names.empty() ? "" : ", ") + choice->get_name();
  }
  return names;
}

}  // namespace

Invocation parse_command_line(std::vector<std::string> words) {
  Invocation invocation;
  const auto separator = std::ranges::find(words, "--");
  if (separator != words.end()) invocation.petsc_options.assign(separator + 1, words.end());
  words.erase(separator, words.end());
  std::ranges::reverse(words);  // As CLI11 takes them.

  CLI::App program(about, "blocksdp");
  program.get_formatter()->column_width(32);
  program.set_version_flag("--version", version_text, "Print the versions in use and exit");
  program.footer(closing_help);
  program.require_subcommand(0, 1);
  std::list<ParsedCommand> commands = add_subcommands(program);
  try {
    program.parse(words);
    const auto chosen = std::ranges::find_if(commands, &ParsedCommand::was_chosen);
    if (chosen == commands.end()) {
      throw CLI::ValidationError("name one of " + choices_under(*reached(program).first));
    }
    chosen->hand_over(invocation);
  } catch (const CLI::CallForHelp&) {
    const auto [app, call] = reached(program);
    invocation.text = app->help(call.substr(0, app == &program ? 0 : call.rfind(' ')));
  } catch (const CLI::CallForVersion& version) {
    invocation.text = version.what();
  } catch (const CLI::ParseError& error) {
    invocation.mistake = fmt::format("{}; see `{} --help`", error.what(), reached(program).second);
  }
  return invocation;
}

}  // namespace blocksdp::cli
