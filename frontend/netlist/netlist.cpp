#include "frontend/netlist/netlist.h"

#include "frontend/devices/linearise.h"
#include "frontend/netlist/diagnostics.h"
#include "frontend/netlist/files.h"
#include "frontend/netlist/limits.h"
#include "frontend/netlist/reader.h"

namespace jomega {

std::string read_input(const std::string& path) {
  try {
    return netlist::read_bytes(path, netlist::limits::text_bytes);
  } catch (const netlist::FatalError& error) {
    fail("{}: {}", path, error.what());
  }
}

Circuit read_circuit(const std::string& path, const ReadOptions& options) {
  return parse_circuit(read_input(path), path, options);
}

Circuit parse_circuit(std::string_view bytes, const std::string& path, const ReadOptions& options) {
  auto [circuit, large_signal] = netlist::read_deck(bytes, path, options);
  devices::linearise(circuit, large_signal, options);
  return std::move(circuit);
}

}  // namespace jomega
