#include "frontend/netlist/files.h"

#include <filesystem>

#include "support/files.h"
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

bool is_within(const std::string& path, const std::string& folder) {
  return file_identity(path).starts_with(file_identity(folder) + "/");
}

}  // namespace jomega::netlist
