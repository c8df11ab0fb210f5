#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace jomega::netlist {

/// The regular file that `name` stands for, seen from the file `from`. The name may have
/// backslashes, the wrong case, or folders that exist only on the machine that wrote it.
std::optional<std::string> find_file(std::string_view name, const std::string& from);

/// Whether the path leads into the folder.
bool is_within(const std::string& path, const std::string& folder);

}  // namespace jomega::netlist
