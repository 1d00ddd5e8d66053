#include "formats/hdf5/reader.hpp"

#include <fmt/format.h>

#include "blocksdp/error.hpp"
#include "formats/hdf5/stored.hpp"
#include "formats/input_file.hpp"
#include "parallel/collective_error.hpp"
#include "parallel/partition.hpp"

// Each rank opens the file for itself. Reading needs no agreement between ranks, so a damaged file
// cannot leave one waiting inside HDF5, and compressed datasets need nothing special.

namespace blocksdp {
namespace {

std::string dataset_label(const std::string& name) {
  return (name.starts_with('/') ? "dataset " : "dataset /") + name;
}

std::string attribute_label(const std::string& name, const std::string& group) {
  return fmt::format("attribute '{}'{}", name, group == "/" ? "" : " of " + group);
}

template <class Info>
herr_t collect_name(hid_t /*holder*/, const char* name, const Info* /*info*/, void* names) {
  static_cast<std::vector<std::string>*>(names)->emplace_back(name);
  return 0;
}

}  // namespace

struct Hdf5Reader::File {
  Hdf5Handle id;
};

template <class Work>
auto Hdf5Reader::together(const std::string& object, Work work) const {
  const QuietHdf5 quiet;
  decltype(work()) outcome{};
  collectively(comm_, [&] {
    try {
      outcome = work();
    } catch (const Error& error) {
      const bool is_ours = !std::string_view(error.what()).starts_with("HDF5");
      refuse(fmt::format("{} {}{}", object, is_ours ? "" : "cannot be read; ", error.what()));
    }
  });
  return outcome;
}

Hdf5Reader::Hdf5Reader(Communicator comm, std::string path)
    : comm_(std::move(comm)), path_(std::move(path)), file_(std::make_unique<File>()) {
  collectively(comm_, [&] {
    const InputFile file(path_);
    if (file.content() == InputFile::Content::text) refuse("this is not an HDF5 file");
    if (!file.is_plain_file())
      refuse("HDF5 cannot be read gzipped or from a pipe; unpack it first");
  });
  file_->id = together("the file", [&] {
    return Hdf5Handle(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, unlocked_access()));
  });
}

Hdf5Reader::~Hdf5Reader() = default;

void Hdf5Reader::refuse(std::string_view cause) const { refuse_file(path_, cause); }

void Hdf5Reader::expect_format(std::string_view format, Index newest_version) const {
  const std::string found = has_attribute("format") ? text("format") : "";
  if (found != format) {
    refuse(fmt::format("attribute 'format' should be '{}', but is {}", format,
                       found.empty() ? "missing" : excerpt(found)));
  }
  const Index version = integer("version");
  if (version < 1) refuse(fmt::format("attribute 'version' is {}, but starts at 1", version));
  if (version > newest_version) {
    refuse(fmt::format("its format version is {}, which is newer than this program's {}", version,
                       newest_version));
  }
}

bool Hdf5Reader::has(const std::string& name) const {
  return together(name, [&] { return has_link(file_->id, name); });
}

std::vector<std::string> Hdf5Reader::members(const std::string& group) const {
  return together("group " + group, [&] {
    std::vector<std::string> names;
    if (!has_link(file_->id, group)) return names;
    const Hdf5Handle holder = open_object(file_->id, group);
    if (H5Iget_type(holder) != H5I_GROUP) throw Error("is a dataset, but should be a group");
    check_hdf5(
        H5Literate(holder, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect_name<H5L_info_t>, &names));
    return names;
  });
}

std::vector<std::string> Hdf5Reader::attributes(const std::string& group) const {
  return together("group " + group, [&] {
    std::vector<std::string> names;
    if (!has_link(file_->id, group)) return names;
    check_hdf5(H5Aiterate_by_name(file_->id, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr,
                                  collect_name<H5A_info_t>, &names, H5P_DEFAULT));
    return names;
  });
}

bool Hdf5Reader::has_attribute(const std::string& name, const std::string& group) const {
  return together(attribute_label(name, group), [&] {
    return has_link(file_->id, group) &&
           check_hdf5(H5Aexists_by_name(file_->id, group.c_str(), name.c_str(), H5P_DEFAULT)) > 0;
  });
}

std::string Hdf5Reader::text(const std::string& name, const std::string& group) const {
  return together(attribute_label(name, group),
                  [&] { return Stored::attribute(file_->id, group, name).texts().front(); });
}

double Hdf5Reader::number(const std::string& name, const std::string& group) const {
  return together(attribute_label(name, group), [&] {
    return Stored::attribute(file_->id, group, name).values<double>(0, 1).front();
  });
}

Index Hdf5Reader::integer(const std::string& name, const std::string& group) const {
  return together(attribute_label(name, group), [&] {
    return Stored::attribute(file_->id, group, name).values<Index>(0, 1).front();
  });
}

Index Hdf5Reader::length(const std::string& name) const {
  return together(dataset_label(name), [&] { return Stored::dataset(file_->id, name).length(); });
}

void Hdf5Reader::expect_length(const std::string& name, Index expected,
                               std::string_view reason) const {
  const Index found = length(name);
  if (found == expected) return;
  refuse(fmt::format("{} has {} values, but there are {} {}", dataset_label(name), found, expected,
                     reason));
}

template <class T>
std::vector<T> Hdf5Reader::read(const std::string& name, Index begin, Index count) const {
  return together(dataset_label(name),
                  [&] { return Stored::dataset(file_->id, name).values<T>(begin, count); });
}

template <class T>
std::vector<T> Hdf5Reader::read_piece(const std::string& name) const {
  const Partition partition = Partition::even(comm_, length(name));
  return read<T>(name, partition.begin(), partition.length());
}

template std::vector<double> Hdf5Reader::read(const std::string&, Index, Index) const;
template std::vector<Index> Hdf5Reader::read(const std::string&, Index, Index) const;
template std::vector<double> Hdf5Reader::read_piece(const std::string&) const;
template std::vector<Index> Hdf5Reader::read_piece(const std::string&) const;

std::vector<std::string> Hdf5Reader::read_texts(const std::string& name) const {
  return together(dataset_label(name), [&] { return Stored::dataset(file_->id, name).texts(); });
}

DenseRows Hdf5Reader::read_rows(const std::string& name) const {
  return together(dataset_label(name), [&] {
    const Stored matrix = Stored::dataset(file_->id, name);
    if (matrix.extent().size() != 2) throw Error("should be a matrix");
    const Partition rows = Partition::even(comm_, static_cast<Index>(matrix.extent()[0]));
    return DenseRows{static_cast<Index>(matrix.extent()[1]),
                     matrix.rows(rows.begin(), rows.length())};
  });
}

}  // namespace blocksdp
