#include "tests/harness/files.h"

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace jomega::test {

std::string source_path(std::string_view relative) {
  return JOMEGA_SOURCE_DIR "/" + std::string(relative);
}

std::string binary_path(std::string_view relative) {
  return JOMEGA_BINARY_DIR "/" + std::string(relative);
}

std::string read_text(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "jomega-test-XXXXXX") {
  if (!mkdtemp(folder_.data())) throw std::runtime_error("cannot make " + folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::path(std::string_view name) const { return folder_ + "/" + std::string(name); }

std::string Scratch::write(std::string_view name, std::string_view bytes) const {
  const std::filesystem::path file = path(name);
  std::filesystem::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary) << bytes;
  return file;
}

}  // namespace jomega::test
