#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace jomega::netlist {

/// A file's bytes, if there are at most `most`.
std::string read_bytes(const std::string& path, std::size_t most);

/// The regular file that `name` stands for, seen from the file `from`. The name may have
/// backslashes, the wrong case, or folders that exist only on the machine that wrote it.
std::optional<std::string> find_file(std::string_view name, const std::string& from);

/// The same for every way to spell the path of one file.
std::string file_identity(const std::string& path);

/// Whether the path leads into the folder.
bool is_within(const std::string& path, const std::string& folder);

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

}  // namespace jomega::netlist
