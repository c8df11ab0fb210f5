#include "frontend/bias/rawfile.h"

#include <array>
#include <cstring>

namespace jomega::bias {
namespace {

std::string_view line_at(std::string_view text, std::size_t at) {
  return text.substr(at, text.find('\n', at) - at);
}

}  // namespace

Vectors parse_rawfile(std::string_view bytes) {
  constexpr std::string_view variables = "\nVariables:\n", binary = "\nBinary:\n";
  const std::size_t first = bytes.find(variables), end = bytes.find(binary);
  if (end == bytes.npos || first >= end) return {};
  // With no analysis to write, ngspice writes its constants.
  if (bytes.substr(0, first).find("\nPlotname: constants") != bytes.npos) return {};
  const bool complex = bytes.substr(0, first).find("\nFlags: complex") != bytes.npos;
  std::vector<std::string> names;
  for (std::size_t at = first + variables.size(); at < end; at += line_at(bytes, at).size() + 1) {
    std::string_view name = line_at(bytes, at);  // tab, index, tab, name, tab, type
    name.remove_prefix(name.find('\t', 1) + 1);
    name = name.substr(0, name.find('\t'));
    if (name.size() > 3 && name[1] == '(') name = name.substr(2, name.size() - 3);
    names.emplace_back(name);
  }
  const std::string_view data = bytes.substr(end + binary.size());
  const std::size_t width = sizeof(double) * (complex ? 2 : 1);
  if (names.empty() || data.size() % (width * names.size()) != 0) return {};
  Vectors vectors;
  for (std::size_t k = 0; k < data.size() / width; ++k) {
    std::array<double, 2> parts{};
    std::memcpy(parts.data(), data.data() + k * width, width);
    vectors[names[k % names.size()]].emplace_back(parts[0], parts[1]);
  }
  return vectors;
}

}  // namespace jomega::bias
