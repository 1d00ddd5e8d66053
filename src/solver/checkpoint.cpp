#include "solver/checkpoint.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

#include "formats/atomic_file.hpp"
#include "formats/hdf5/reader.hpp"
#include "formats/hdf5/writer.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"
#include "solver/describe.hpp"
#include "solver/fingerprint.hpp"
#include "solver/seal.hpp"

namespace blocksdp {
namespace {

constexpr auto checkpoint_format = "blocksdp-checkpoint";
constexpr Index checkpoint_version = 1;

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
  void number(std::string_view name, double& value) override {
    expect(file_.has_attribute(std::string(name), "/state"), name);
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

void rename_file(const std::string& from, const std::string& to) {
  if (std::rename(from.c_str(), to.c_str()) == 0) return;
  throw Error(fmt::format("cannot rename {} to {}: {}", from, to, std::strerror(errno)));
}

}  // namespace

Checkpoints::Checkpoints(const Problem& problem, const std::string& path, bool resume,
                         Settings settings, const Log& log)
    : comm_(problem.comm),
      path_(path),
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
    if (AtomicFile::is_stream(path)) {
      throw InputError(fmt::format("{}: a checkpoint must be a regular file", path));
    }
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
  if (newest_is_damaged_) {
    log_.warn(fmt::format("{} {}; resuming from {}", path_, trouble(has_newest), previous));
  }
}

MethodChoice Checkpoints::earlier_choice() const {
  const Hdf5Reader file(comm_, source_.value());
  const std::string name = file.text("method");
  const std::string wanted = method_setting(given_);
  MethodChoice choice{Registry<MethodKind>::find(name), "as in the checkpoint", given_};
  if (choice.kind == nullptr || (wanted != "auto" && wanted != name)) {
    file.refuse(fmt::format("this is a checkpoint of method {}, not of {}", name, wanted));
  }
  for (const std::string& key : file.attributes("/chosen")) {
    if (!given_.is_set(key)) choice.settings.set(key, file.text(key, "/chosen"));
  }
  return choice;
}

Tally Checkpoints::load(Method& method) const {
  const Hdf5Reader file(comm_, source_.value());
  LoadingArchive archive(file);
  method.archive(archive);

  History::Columns columns;
  for (const std::string& name : file.members("/history")) {
    columns[name] = file.read_whole<double>("/history/" + name);
  }
  Tally tally{file.integer("iterations"), file.integer("cg_iterations"), History(columns)};
  log_.line(
      labelled("resumed", fmt::format("from {} at iteration {}", *source_, tally.iterations)));
  return tally;
}

void Checkpoints::save(Method& method, const MethodChoice& choice, const Tally& tally) {
  const std::string next = path_ + ".next";
  try {
    write(next, method, choice, tally);
    seal(comm_, next);
    on_root(comm_, [&] { move_into_place(next); });
  } catch (const Error& error) {
    if (comm_.is_root()) static_cast<void>(std::remove(next.c_str()));
    return log_.warn(fmt::format("no checkpoint at iteration {}, but any earlier {} is whole: {}",
                                 tally.iterations, path_, error.what()));
  }
  newest_is_damaged_ = false;
  saved_iteration_ = tally.iterations;
  log_.line(fmt::format("wrote {} at iteration {}", path_, tally.iterations));
}

void Checkpoints::write(const std::string& path, Method& method, const MethodChoice& choice,
                        const Tally& tally) const {
  Hdf5Writer file(comm_, path);
  file.set("format", std::string(checkpoint_format));
  file.set("version", checkpoint_version);
  file.set("problem", fingerprint_);
  file.set("method", std::string(choice.kind->name));
  file.set("iterations", tally.iterations);
  file.set("cg_iterations", tally.cg_iterations);
  for (const auto& [key, setting] : Registry<Setting>::all()) {
    if (!choice.settings.is_set(key)) continue;
    file.set(std::string(key), choice.settings.get(key),
             given_.is_set(key) ? "/settings" : "/chosen");
  }
  for (const auto& [name, column] : tally.history.columns()) {
    file.write_whole("/history/" + name, column);
  }
  SavingArchive archive(file);
  method.archive(archive);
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
