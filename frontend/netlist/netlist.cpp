#include "frontend/netlist/netlist.h"

#include "frontend/netlist/diagnostics.h"
#include "frontend/netlist/files.h"
#include "frontend/netlist/limits.h"
#include "frontend/netlist/reader.h"

namespace jomega {

Circuit read_circuit(const std::string& path, const ReadOptions& options) {
  std::string bytes;
  try {
    bytes = netlist::read_bytes(path, netlist::limits::text_bytes);
  } catch (const netlist::FatalError& error) {
    fail("{}: {}", path, error.what());
  }
  return parse_circuit(bytes, path, options);
}

Circuit parse_circuit(std::string_view bytes, const std::string& path, const ReadOptions& options) {
  auto [circuit, large_signal] = netlist::read_deck(bytes, path, options);
  if (large_signal.first_nonlinear) {
    fail("{}: nonlinear parts are not supported", circuit.describe(*large_signal.first_nonlinear));
  }
  // No gain of a linear deck reads a signal.
  for (const Signal& signal : large_signal.signals) circuit.values.code[signal.value] = {};
  return std::move(circuit);
}

}  // namespace jomega
