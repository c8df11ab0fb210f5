#include "support/files.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <memory>

#include "support/fail.h"

namespace jomega {

namespace fs = std::filesystem;

std::optional<std::string> read_bytes(const std::string& path, std::size_t most) {
  std::error_code error;
  if (fs::file_size(path, error) > most && !error) return std::nullopt;
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  if (!file) fail("cannot read {}: {}", path, std::strerror(errno));
  std::string bytes;
  std::array<char, 16384> block;
  while (!std::feof(file.get())) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get())) fail("cannot read {}: {}", path, std::strerror(errno));
    if (bytes.size() + count > most) return std::nullopt;
    bytes.append(block.data(), count);
  }
  return bytes;
}

std::string read_input(const std::string& path) {
  if (auto bytes = read_bytes(path, most_input_bytes)) return std::move(*bytes);
  fail("{}: over the limit of {} bytes of text", path, most_input_bytes);
}

std::string file_identity(const std::string& path) {
  std::error_code error;
  const fs::path canonical = fs::canonical(path, error);
  return error ? path : canonical.native();
}

ScratchFolder::ScratchFolder() {
  std::error_code error;
  const fs::path base = fs::temp_directory_path(error);
  path_ = fs::absolute(error ? "/tmp" : base, error) / "jomega-XXXXXX";
  if (!mkdtemp(path_.data())) fail("cannot make the folder {}: {}", path_, std::strerror(errno));
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

void ScratchFolder::write(const std::string& name, std::string_view bytes) const {
  std::FILE* file = std::fopen((path_ + "/" + name).c_str(), "wb");
  const bool written = file && std::fwrite(bytes.data(), 1, bytes.size(), file) == bytes.size();
  if (!file || std::fclose(file) != 0 || !written) {
    fail("cannot write in {}: {}", path_, std::strerror(errno));
  }
}

}  // namespace jomega
