#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace jomega {

/// No input is longer: neither one file, nor a deck with all that it includes.
constexpr std::size_t most_input_bytes = std::size_t{128} << 20;

/// A file's bytes, or nothing if there are more than `most`.
std::optional<std::string> read_bytes(const std::string& path, std::size_t most);

/// The bytes of an input file. One that is too long is an Error.
std::string read_input(const std::string& path);

/// The same for every way to spell the path of one file.
std::string file_identity(const std::string& path);

/// A private folder for temporary files, which goes with the object.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const std::string& path() const { return path_; }
  void write(const std::string& name, std::string_view bytes) const;

 private:
  std::string path_;
};

}  // namespace jomega
