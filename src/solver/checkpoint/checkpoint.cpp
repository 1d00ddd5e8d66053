#include "solver/checkpoint/checkpoint.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <filesystem>
#include <iterator>
#include <sstream>

#include "formats/atomic_file.hpp"
#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/run_groups.hpp"
#include "formats/hdf5/writer.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
#include "prepare/presolve.hpp"
#include "solver/checkpoint/fingerprint.hpp"
#include "solver/checkpoint/seal.hpp"
#include "solver/describe.hpp"

namespace blocksdp {
namespace {

constexpr auto checkpoint_format = "blocksdp-checkpoint";
constexpr Index checkpoint_version = 2;

constexpr std::array best_parts{
    std::pair{"/best/x", &Solution::x}, std::pair{"/best/y", &Solution::y},
    std::pair{"/best/z", &Solution::z}, std::pair{"/best/w", &Solution::w},
    std::pair{"/best/t", &Solution::t}};
constexpr auto best_factor = "/best/factor";

class SavingArchive final : public StateArchive {
 public:
  explicit SavingArchive(Hdf5Writer& file) : file_(file) {}

  [[nodiscard]] bool is_loading() const override { return false; }
  void number(std::string_view name, double& value) override {
    file_.set(std::string(name), value, "/state");
  }
  void array(std::string_view name, std::vector<double>& piece) override {
    file_.write(fmt::format("/state/{}", name), piece);
  }

 private:
  Hdf5Writer& file_;
};

class LoadingArchive final : public StateArchive {
 public:
  explicit LoadingArchive(const Hdf5Reader& file) : file_(file) {}

  [[nodiscard]] bool is_loading() const override { return true; }
  [[nodiscard]] bool has_number(std::string_view name) const override {
    return file_.has("/state") && file_.has_attribute(std::string(name), "/state");
  }
  void number(std::string_view name, double& value) override {
    expect(has_number(name), name);
    value = file_.number(std::string(name), "/state");
  }
  void array(std::string_view name, std::vector<double>& piece) override {
    const std::string dataset = fmt::format("/state/{}", name);
    const Partition pieces = Partition::of_pieces(file_.comm(), std::ssize(piece));
    expect(file_.has(dataset) && file_.length(dataset) == pieces.total(), name);
    piece = file_.read<double>(dataset, pieces.begin(), pieces.length());
  }

 private:
  void expect(bool fits, std::string_view name) const {
    if (fits) return;
    file_.refuse(fmt::format(
        "its state '{}' does not fit this run; resume with the settings in its group /settings",
        name));
  }

  const Hdf5Reader& file_;
};

/// A run may have retreated from what presolve first tried. Format 1 is from before it tried any.
void inherit_tentative_steps(const Hdf5Reader& file, Settings& settings) {
  if (file.integer("version") == 1) {
    settings.set(bound_reach.key(), infinity).set(facial_reduction.key(), "false");
    return;
  }
  for (const std::string_view name : {bound_reach.key(), facial_reduction.key()}) {
    const std::string key(name);
    settings.set(key, Settings().get(key));
    for (const std::string group : {"/settings", "/chosen"}) {
      if (file.has(group) && file.has_attribute(key, group))
        settings.set(key, file.text(key, group));
    }
  }
}

void rename_file(const std::string& from, const std::string& to) {
  std::error_code error;
  std::filesystem::rename(from, to, error);
  if (error) throw Error(fmt::format("cannot rename '{}' to '{}': {}", from, to, error.message()));
}

/// A new folder for a file under construction. A killed run leaves it behind, under a name that the
/// next run knows, so that such remains never pile up.
class Staging {
 public:
  Staging(const Communicator& comm, const std::string& path)
      : folder_(path + ".blocksdp-partial"), is_root_(comm.is_root()) {
    on_root(comm, [&] {
      remove();
      std::error_code error;
      std::filesystem::create_directory(folder_, error);
      if (error) throw Error(fmt::format("cannot write '{}': {}", folder_, error.message()));
    });
  }
  Staging(const Staging&) = delete;
  Staging& operator=(const Staging&) = delete;
  ~Staging() {
    if (is_root_) remove();
  }

  [[nodiscard]] std::string file() const { return folder_ + "/checkpoint.h5"; }

 private:
  void remove() const {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }

  std::string folder_;
  bool is_root_;
};

/// The file that a symbolic link stands for, since renaming would replace the link itself.
std::string behind_link(const Communicator& comm, std::string path) {
  namespace fs = std::filesystem;
  std::error_code unknown;
  if (comm.is_root() && fs::is_symlink(path, unknown)) {
    path = fs::path(path).parent_path() / fs::read_symlink(path, unknown);
  }
  comm.broadcast_sequence(path);
  return path;
}

}  // namespace

Checkpoints::Checkpoints(const Problem& problem, const std::string& path, bool resume,
                         Settings settings, const Log& log)
    : comm_(problem.comm),
      path_(behind_link(comm_, path)),
      fingerprint_(fingerprint(problem)),
      given_(std::move(settings)),
      log_(log) {
  check_path(comm_, path);
  if (resume) {
    find_source();
  } else if (exists(path)) {
    log.warn(fmt::format("{} will be replaced, since this run does not resume from it", path));
  }
}

void Checkpoints::check_path(const Communicator& comm, const std::string& path) {
  on_root(comm, [&] {
    AtomicFile::expect_regular(path);
    AtomicFile::probe(path);
  });
}

bool Checkpoints::exists(const std::string& path) const {
  return comm_.any(comm_.is_root() && access(path.c_str(), F_OK) == 0);
}

void Checkpoints::find_source() {
  const std::string previous = previous_generation(path_);
  const bool has_newest = exists(path_);
  const bool has_previous = exists(previous);
  if (!has_newest && !has_previous) {
    return log_.line(labelled("checkpoint", path_ + " does not exist yet; starting afresh"));
  }

  newest_is_damaged_ = !has_unbroken_seal(comm_, path_);
  const auto trouble = [](bool is_there) {
    return is_there ? "is damaged or is no checkpoint" : "is missing";
  };
  if (newest_is_damaged_ && !has_unbroken_seal(comm_, previous)) {
    throw InputError(fmt::format("cannot resume: {} {}, and {} {}", path_, trouble(has_newest),
                                 previous, trouble(has_previous)));
  }
  source_ = newest_is_damaged_ ? previous : path_;

  const Hdf5Reader file(comm_, *source_);
  file.expect_format(checkpoint_format, checkpoint_version);
  if (file.text("problem") != fingerprint_) file.refuse("this is a checkpoint of another problem");
  inherit_settings(file);
  if (newest_is_damaged_) {
    log_.warn(fmt::format("{} {}; resuming from {}", path_, trouble(has_newest), previous));
  }
}

void Checkpoints::inherit_settings(const Hdf5Reader& file) {
  const std::string name = file.text("method");
  const std::string wanted = method_setting(given_);
  if (Registry<MethodKind>::find(name) == nullptr || (wanted != "auto" && wanted != name)) {
    file.refuse(fmt::format("this is a checkpoint of method {}, not of {}", name, wanted));
  }
  const std::string handover(handover_setting.key());
  // The state is in the presolved problem's scaled units, and presolve depends on the method asked
  // for.
  for (const std::string key : {"method", "presolve", "scaling", handover.c_str()}) {
    const bool was_set = file.has("/settings") && file.has_attribute(key, "/settings");
    const std::string earlier = was_set ? file.text(key, "/settings") : Settings().get(key);
    // Turning the hand-over off must stay possible, since it saves memory.
    if (given_.get(key) == earlier || (key == handover && given_.is_set(key))) continue;
    if (key != "method" && given_.is_set(key)) {
      file.refuse(fmt::format("it was written with {} = {}, and cannot resume with {}", key,
                              earlier, given_.get(key)));
    }
    given_.set(key, earlier);
  }
  inherit_tentative_steps(file, given_);
}

MethodChoice Checkpoints::earlier_choice(const Problem& presolved) const {
  const Hdf5Reader file(comm_, source_.value());
  Settings settings = given_;
  for (const std::string& key : file.attributes("/chosen")) {
    const bool is_left_open = given_.get(key) == Settings().get(key);
    if (is_left_open) settings.set(key, file.text(key, "/chosen"));
  }
  std::istringstream plan(file.text(file.has_attribute("plan") ? "plan" : "method"));
  const std::vector<std::string> names(std::istream_iterator<std::string>(plan), {});
  if (names.empty()) file.refuse("its plan is empty");
  return recall_methods(presolved, settings, names);
}

void Checkpoints::load(Method& method) const {
  const Hdf5Reader file(comm_, source_.value());
  LoadingArchive archive(file);
  method.archive(archive);
}

Tally Checkpoints::load(Strategy& strategy) const {
  const Hdf5Reader file(comm_, source_.value());
  LoadingArchive archive(file);
  strategy.archive(archive);

  History::Columns columns;
  for (const std::string& name : file.members("/history")) {
    columns[name] = file.read_whole<double>("/history/" + name);
  }
  Tally tally;
  tally.iterations = file.integer("iterations");
  tally.cg_iterations = file.integer("cg_iterations");
  tally.history = History(columns);
  tally.stages = read_stages(file);
  log_.line(
      labelled("resumed", fmt::format("from {} at iteration {}", *source_, tally.iterations)));
  return tally;
}

std::optional<Best> Checkpoints::earlier_best() const {
  const Hdf5Reader file(comm_, source_.value());
  if (!file.has("/best")) return std::nullopt;
  Best best{.accuracy = file.number("accuracy", "/best")};
  for (const auto& [name, part] : best_parts) best.point.*part = file.read_piece<double>(name);
  if (file.has(best_factor)) best.point.factor = file.read_rows(best_factor);
  return best;
}

void Checkpoints::save(const Contents& contents) {
  const Tally& tally = contents.tally;
  try {
    const Staging staging(comm_, path_);
    write(staging.file(), contents);
    seal(comm_, staging.file());
    on_root(comm_, [&] { move_into_place(staging.file()); });
  } catch (const Error& error) {
    return log_.warn(fmt::format("{} was not updated at iteration {}: {}", path_, tally.iterations,
                                 error.what()));
  }
  newest_is_damaged_ = false;
  saved_iteration_ = tally.iterations;
  log_.line(fmt::format("wrote {} at iteration {}", path_, tally.iterations));
}

void Checkpoints::write(const std::string& path, const Contents& contents) const {
  const auto& [choice, strategy, method, tally, best] = contents;
  Hdf5Writer file(comm_, path);
  file.set("format", std::string(checkpoint_format));
  file.set("version", checkpoint_version);
  file.set("problem", fingerprint_);
  file.set("method", strategy.credited_method());
  std::string plan;
  for (const Stage& stage : choice.stages) plan += (plan.empty() ? "" : " ") + stage.name();
  file.set("plan", plan);
  write_stages(file, tally.stages);
  file.set("iterations", tally.iterations);
  file.set("cg_iterations", tally.cg_iterations);
  for (const auto& [key, setting] : Registry<Setting>::all()) {
    const std::string value = choice.settings.get(key);
    if (given_.is_set(key)) file.set(std::string(key), given_.get(key), "/settings");
    if (value != given_.get(key)) file.set(std::string(key), value, "/chosen");
  }
  for (const auto& [name, column] : tally.history.columns()) {
    file.write_whole("/history/" + name, column);
  }
  file.set("accuracy", best.accuracy, "/best");
  for (const auto& [name, part] : best_parts) file.write(name, best.point.*part);
  if (best.point.factor) file.write(best_factor, *best.point.factor);
  SavingArchive archive(file);
  strategy.archive(archive);
  if (method != nullptr) method->archive(archive);
  file.commit();
}

void Checkpoints::move_into_place(const std::string& path) const {
  // A damaged file must not push out the generation that rescued this run.
  if (!newest_is_damaged_ && access(path_.c_str(), F_OK) == 0) {
    rename_file(path_, previous_generation(path_));
  }
  rename_file(path, path_);
}

}  // namespace blocksdp
