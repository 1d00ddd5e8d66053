#include "formats/text/writer.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <vector>

#include "blocksdp/error.hpp"
#include "formats/atomic_file.hpp"
#include "formats/text/line.hpp"
#include "parallel/collective_error.hpp"

namespace blocksdp {
namespace {

constexpr std::size_t chunk_bytes = 1 << 20;

}  // namespace

class TextWriter::Sink {
 public:
  explicit Sink(const std::string& path)
      : file_(path), is_gzipped_(lower_case(path).ends_with(".gz")) {
    constexpr int gzip_window = MAX_WBITS + 16;
    if (is_gzipped_ && deflateInit2(&stream_, Z_DEFAULT_COMPRESSION, Z_DEFLATED, gzip_window,
                                    MAX_MEM_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK) {
      throw Error("zlib failed to start");
    }
  }
  Sink(const Sink&) = delete;
  Sink& operator=(const Sink&) = delete;
  ~Sink() {
    if (is_gzipped_) deflateEnd(&stream_);
  }

  void write(std::string_view text) {
    if (!is_gzipped_) return file_.write(text);
    for (std::size_t start = 0; start < text.size(); start += chunk_bytes) {
      compress(text.substr(start, chunk_bytes), Z_NO_FLUSH);
    }
  }

  void commit() {
    if (is_gzipped_) compress({}, Z_FINISH);
    file_.commit();
  }

 private:
  void compress(std::string_view text, int flush) {
    std::string packed(chunk_bytes, '\0');
    stream_.next_in = reinterpret_cast<const Bytef*>(text.data());
    stream_.avail_in = static_cast<uInt>(text.size());
    do {
      stream_.next_out = reinterpret_cast<Bytef*>(packed.data());
      stream_.avail_out = chunk_bytes;
      if (deflate(&stream_, flush) == Z_STREAM_ERROR) throw Error("zlib failed to compress");
      file_.write({packed.data(), chunk_bytes - stream_.avail_out});
    } while (stream_.avail_out == 0);
  }

  AtomicFile file_;
  bool is_gzipped_;
  z_stream stream_{};
};

TextWriter::TextWriter(Communicator comm, const std::string& path) : comm_(std::move(comm)) {
  on_root(comm_, [&] { sink_ = std::make_unique<Sink>(path); });
}

TextWriter::~TextWriter() = default;

void TextWriter::write(std::string_view text) {
  on_root(comm_, [&] { sink_->write(text); });
}

void TextWriter::write_pieces(Index count, const std::function<void(Index, std::string&)>& append) {
  Index next = 0;
  // The lowest rank that has items left sends the root its next chunk.
  while (true) {
    const Index sender = comm_.min(Index{next < count ? comm_.rank() : comm_.size()});
    if (sender == comm_.size()) return;
    std::string text;
    collectively(comm_, [&] {
      if (comm_.rank() != sender) return;
      while (next < count && text.size() < chunk_bytes) append(next++, text);
    });
    std::vector<Index> sent(comm_.size());
    sent.front() = std::ssize(text);
    const std::vector<char> chunk = comm_.exchange(std::vector<char>(text.begin(), text.end()),
                                                   sent, comm_.exchange_counts(sent));
    write({chunk.data(), chunk.size()});
  }
}

void TextWriter::commit() {
  on_root(comm_, [&] { sink_->commit(); });
}

void check_writable(const Communicator& comm, const std::string& path) {
  on_root(comm, [&] { AtomicFile::probe(path); });
}

void write_text_file(const Communicator& comm, const std::string& path, std::string_view text) {
  TextWriter file(comm, path);
  file.write(text);
  file.commit();
}

}  // namespace blocksdp
