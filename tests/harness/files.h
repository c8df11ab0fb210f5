#pragma once

#include <string>
#include <string_view>

namespace jomega::test {

/// The absolute path of a file in the checkout, and of one in the build folder.
std::string source_path(std::string_view relative);
std::string binary_path(std::string_view relative);

std::string read_text(const std::string& path);

/// A folder that lasts as long as the object.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  std::string path(std::string_view name) const;
  /// Writes a file, with the folders that lead to it, and returns its path.
  std::string write(std::string_view name, std::string_view bytes) const;

 private:
  std::string folder_;
};

}  // namespace jomega::test
