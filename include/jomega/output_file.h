#pragma once

#include <span>
#include <string>
#include <string_view>

#include "jomega/error.h"

namespace jomega {

/// A file that is written whole or not at all: it takes its name only on `commit`. A device or a
/// FIFO is written directly, and "-" is standard output. Every failure is an Error.
class OutputFile {
 public:
  /// Whoever was reading standard output has gone.
  class ClosedPipe : public Error {
   public:
    using Error::Error;
  };

  /// Refuses a path that leads to one of `inputs`, by whatever name.
  explicit OutputFile(std::string path, std::span<const std::string> inputs = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  /// Not buffered: write in large pieces.
  void write(std::string_view bytes);
  void commit();

  /// Where the bytes are until `commit`, for a signal handler to remove; empty if written directly.
  const std::string& partial_path() const { return partial_; }

 private:
  void open_partial();
  [[noreturn]] void refuse() const;

  std::string path_;
  std::string target_;
  std::string partial_;
  int descriptor_ = -1;
  bool owned_ = true;
};

}  // namespace jomega
