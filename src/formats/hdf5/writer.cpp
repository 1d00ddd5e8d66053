#include "formats/hdf5/writer.hpp"

#include <dirent.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <optional>

#include "blocksdp/error.hpp"
#include "formats/atomic_file.hpp"
#include "formats/hdf5/handle.hpp"
#include "parallel/collective_error.hpp"

// HDF5 does not recover from a full disk: ranks that flush its metadata fail apart and hang, and a
// file that failed to close crashes the program at exit. So space is claimed before HDF5 needs it,
// and an abandoned file is emptied first, which leaves room to close it.

namespace blocksdp {
namespace {

constexpr Index metadata_room = 1 << 16;
constexpr Index object_room = 1 << 12;
constexpr std::size_t longest_mpi_path = 200;
constexpr Index longest_transfer = 1 << 30;  // MPI-IO counts bytes in an int.
constexpr Index formed_part = 1 << 22;

Hdf5Handle text_type(std::size_t longest) {
  Hdf5Handle type(H5Tcopy(H5T_C_S1));
  check_hdf5(H5Tset_size(type, std::max<std::size_t>(longest, 1)));
  check_hdf5(H5Tset_strpad(type, H5T_STR_NULLPAD));
  return type;
}

Hdf5Handle making_groups() {
  Hdf5Handle links(H5Pcreate(H5P_LINK_CREATE));
  check_hdf5(H5Pset_create_intermediate_group(links, 1));
  return links;
}

Index used_bytes(const std::string& path) {
  const Hdf5Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, unlocked_access()));
  haddr_t end = 0;
  check_hdf5(H5Fget_eoa(file, &end));
  return static_cast<Index>(end);
}

/// This rank's rows of a dataset, which is a vector if it has no `columns`.
struct RowsToWrite {
  const void* data = nullptr;
  hid_t type = H5I_INVALID_HID;
  Index count = 0;
  std::optional<Index> columns;
  /// If given, forms a part of a vector in place of `data`.
  std::function<void(Index, std::span<double>)> fill;
};

}  // namespace

class Hdf5Writer::File {
 public:
  File(Communicator comm, std::string path) : comm_(std::move(comm)), path_(std::move(path)) {
    std::string temporary;
    on_root(comm_, [&] {
      AtomicFile::expect_regular(path_);
      temporary = output_.emplace(path_).temporary_path();
      output_->reserve(metadata_room);
    });
    comm_.broadcast_sequence(temporary);
    step([&] {
      if (access(temporary.c_str(), W_OK) != 0) throw Error("not every rank can reach its folder");
    });
    step([&] {
      const Hdf5Handle access = unlocked_access();
      if (comm_.size() > 1) check_hdf5(H5Pset_fapl_mpio(access, comm_.handle(), MPI_INFO_NULL));
      file_ =
          Hdf5Handle(H5Fcreate(short_name(temporary).c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access));
    });
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    const QuietHdf5 quiet;
    if (output_ && file_ != 0) output_->shrink(0);
    file_ = Hdf5Handle();
  }

  [[nodiscard]] const Communicator& comm() const { return comm_; }

  void set(const std::string& group, const std::string& name, hid_t type, const void* value) {
    claimed_ += object_room;
    step([&] {
      const Hdf5Handle holder(
          has_link(file_, group)
              ? H5Oopen(file_, group.c_str(), H5P_DEFAULT)
              : H5Gcreate2(file_, group.c_str(), making_groups(), H5P_DEFAULT, H5P_DEFAULT));
      const Hdf5Handle scalar(H5Screate(H5S_SCALAR));
      const Hdf5Handle attribute(
          H5Acreate2(holder, name.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT));
      check_hdf5(H5Awrite(attribute, type, value));
    });
  }

  void write(const std::string& name, const RowsToWrite& rows) {
    const Index first = comm_.sum_before(rows.count);
    const Index total = comm_.sum(rows.count);
    const Index row_bytes = rows.columns.value_or(1) * static_cast<Index>(H5Tget_size(rows.type));
    reserve(total * row_bytes);

    Hdf5Handle dataset;
    step([&] { dataset = create(name, rows, total); });
    step([&] {
      if (row_bytes == 0) return;
      const Index stride =
          std::max(Index{1}, (rows.fill ? formed_part : longest_transfer) / row_bytes);
      std::vector<double> part(rows.fill ? stride : 0);
      for (Index done = 0; done < rows.count; done += stride) {
        const Index count = std::min(stride, rows.count - done);
        const Hyperslab slab(dataset, 0, first + done, count);
        if (rows.fill) rows.fill(done, std::span(part).first(count));
        const void* data =
            rows.fill
                ? part.data()
                : static_cast<const void*>(static_cast<const char*>(rows.data) + done * row_bytes);
        check_hdf5(H5Dwrite(dataset, rows.type, slab.in_memory, slab.in_file, H5P_DEFAULT, data));
      }
    });
  }

  void commit() {
    reserve(0);
    step([&] { check_hdf5(H5Fflush(file_, H5F_SCOPE_GLOBAL)); });
    step([&] {
      // The second reference lets the close be checked; the handle's own is dropped first.
      const hid_t last = file_;
      check_hdf5(H5Iinc_ref(last));
      file_ = Hdf5Handle();
      check_hdf5(H5Fclose(last));
    });
    step([&] {
      if (output_) output_->shrink(used_bytes(output_->temporary_path()));
    });
    on_root(comm_, [&] { output_->commit(); });
  }

 private:
  /// HDF5's collective calls among `work` succeed or fail on all ranks alike.
  void step(const std::function<void()>& work) const {
    const QuietHdf5 quiet;
    collectively(comm_, [&] {
      try {
        work();
      } catch (const Error& error) {
        throw Error(AtomicFile::failure(path_, error.what()));
      }
    });
  }

  /// Open MPI 4.1 overruns a buffer on a long path, and ROMIO takes what precedes a colon for the
  /// name of a file system. Such a file is named through its folder.
  std::string short_name(const std::string& path) {
    if (path.size() <= longest_mpi_path && path.find(':') == std::string::npos) return path;
    const std::size_t slash = path.rfind('/');
    folder_.reset(opendir(path.substr(0, slash).c_str()));
    if (folder_ == nullptr) throw Error("its folder cannot be opened");
    return "/proc/self/fd/" + std::to_string(dirfd(folder_.get())) + path.substr(slash);
  }

  /// The MPI-IO driver cannot tell its file's size, so a generous count stands in for it.
  void reserve(Index more_bytes) {
    claimed_ += more_bytes + object_room;
    on_root(comm_, [&] { output_->reserve(claimed_); });
  }

  [[nodiscard]] Hdf5Handle create(const std::string& name, const RowsToWrite& rows,
                                  Index total) const {
    const std::array extent{static_cast<hsize_t>(total),
                            static_cast<hsize_t>(rows.columns.value_or(1))};
    const Hdf5Handle space(H5Screate_simple(rows.columns ? 2 : 1, extent.data(), nullptr));
    const Hdf5Handle options(H5Pcreate(H5P_DATASET_CREATE));
    check_hdf5(H5Pset_fill_time(options, H5D_FILL_TIME_NEVER));
    check_hdf5(H5Pset_obj_track_times(options, false));
    return Hdf5Handle(
        H5Dcreate2(file_, name.c_str(), rows.type, space, making_groups(), options, H5P_DEFAULT));
  }

  Communicator comm_;
  std::string path_;
  std::optional<AtomicFile> output_;  ///< On the root.
  std::unique_ptr<DIR, int (*)(DIR*)> folder_{nullptr, closedir};
  Hdf5Handle file_;
  Index claimed_ = metadata_room;
};

Hdf5Writer::Hdf5Writer(const Communicator& comm, const std::string& path)
    : file_(std::make_unique<File>(comm, path)) {}

Hdf5Writer::~Hdf5Writer() = default;

void Hdf5Writer::set(const std::string& name, const std::string& value, const std::string& group) {
  std::string shared = value;
  file_->comm().broadcast_sequence(shared);
  file_->set(group, name, text_type(shared.size()), shared.c_str());
}

void Hdf5Writer::set(const std::string& name, double value, const std::string& group) {
  file_->comm().broadcast(value);
  file_->set(group, name, native_type<double>(), &value);
}

void Hdf5Writer::set(const std::string& name, Index value, const std::string& group) {
  file_->comm().broadcast(value);
  file_->set(group, name, native_type<Index>(), &value);
}

void Hdf5Writer::write(const std::string& name, std::span<const double> piece) {
  file_->write(name, {piece.data(), native_type<double>(), std::ssize(piece)});
}

void Hdf5Writer::write(const std::string& name, std::span<const Index> piece) {
  file_->write(name, {piece.data(), native_type<Index>(), std::ssize(piece)});
}

void Hdf5Writer::write(const std::string& name, Index length,
                       const std::function<void(Index, std::span<double>)>& fill) {
  file_->write(name, {nullptr, native_type<double>(), length, std::nullopt, fill});
}

void Hdf5Writer::write(const std::string& name, const DenseRows& piece) {
  const Index count = std::ssize(piece.values) / std::max(piece.columns, Index{1});
  file_->write(name, {piece.values.data(), native_type<double>(), count, piece.columns});
}

void Hdf5Writer::write_whole(const std::string& name, std::span<const double> values) {
  write(name, values.first(file_->comm().is_root() ? values.size() : 0));
}

void Hdf5Writer::write_whole(const std::string& name, std::span<const Index> values) {
  write(name, values.first(file_->comm().is_root() ? values.size() : 0));
}

void Hdf5Writer::write_whole(const std::string& name, const std::vector<std::string>& texts) {
  std::size_t width = 1;
  for (const std::string& text : texts) width = std::max(width, text.size());
  file_->comm().broadcast(width);
  const Index count = file_->comm().is_root() ? std::ssize(texts) : 0;
  std::string padded(count * width, '\0');
  for (Index k = 0; k < count; ++k) texts[k].copy(&padded[k * width], width);
  file_->write(name, {padded.data(), text_type(width), count});
}

void Hdf5Writer::commit() { file_->commit(); }

}  // namespace blocksdp
