#include "frontend/netlist/files.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "frontend/netlist/diagnostics.h"
#include "frontend/netlist/limits.h"
#include "support/names.h"

namespace jomega::netlist {
namespace {

namespace fs = std::filesystem;

std::optional<std::string> find_in_any_case(const fs::path& wanted) {
  std::error_code error;
  fs::path found;
  for (const fs::path& part : wanted) {
    fs::path next = found / part;
    if (!fs::exists(next, error)) {
      next.clear();
      fs::directory_iterator entry(found.empty() ? "." : found, error);
      for (; !error && entry != fs::directory_iterator(); entry.increment(error)) {
        const fs::path other = found / entry->path().filename();
        if (same_name(other.filename().native(), part.native()) && (next.empty() || other < next)) {
          next = other;
        }
      }
      if (next.empty()) return std::nullopt;
    }
    if (part != ".") found = next;
  }
  return fs::is_regular_file(found, error) ? std::optional(found.native()) : std::nullopt;
}

}  // namespace

std::string read_bytes(const std::string& path, std::size_t most) {
  const auto check = [most](std::size_t size) {
    if (size > most) check_limit(limits::text_bytes + 1, limits::text_bytes, "bytes of text");
  };
  std::error_code error;
  if (const std::uintmax_t size = fs::file_size(path, error); !error) check(size);
  const auto close = [](std::FILE* open) { std::fclose(open); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"));
  if (!file) fail("cannot read {}: {}", path, std::strerror(errno));
  std::string bytes;
  std::array<char, 16384> block;
  while (!std::feof(file.get())) {
    const std::size_t count = std::fread(block.data(), 1, block.size(), file.get());
    if (std::ferror(file.get())) fail("cannot read {}: {}", path, std::strerror(errno));
    check(bytes.size() + count);
    bytes.append(block.data(), count);
  }
  return bytes;
}

std::optional<std::string> find_file(std::string_view name, const std::string& from) {
  if (name.size() > 4096) return std::nullopt;
  std::string slashed(name);
  for (char& c : slashed) c = c == '\\' ? '/' : c;
  const fs::path wanted(slashed);
  const fs::path folder = fs::path(from).parent_path();
  if (auto found = find_in_any_case(folder / wanted)) return found;
  const bool foreign = wanted.is_absolute() || (slashed.size() > 1 && slashed[1] == ':');
  return foreign ? find_in_any_case(folder / wanted.filename()) : std::nullopt;
}

std::string file_identity(const std::string& path) {
  std::error_code error;
  const fs::path canonical = fs::canonical(path, error);
  return error ? path : canonical.native();
}

bool is_within(const std::string& path, const std::string& folder) {
  return file_identity(path).starts_with(file_identity(folder) + "/");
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

}  // namespace jomega::netlist
