#pragma once

// What a deck says beyond its linear elements: enough to find an operating point.

#include <map>
#include <optional>

#include "frontend/circuit/circuit.h"

namespace jomega {

/// Numbers under keys of lower-case letters, digits and underscores; a flag has NaN.
using DeviceSettings = std::map<std::string, double>;

struct DeviceModel {
  std::string name;
  Location where;
  /// "npn", "nmos", "d": lower-case letters and digits.
  std::string type;
  /// More than one if the model is binned by length and width.
  std::vector<DeviceSettings> bins;
  /// Digits and dots, such as "4.6.1", or nothing.
  std::string version;
};

/// A diode or a transistor.
struct Device {
  char letter = 'd';
  std::string name;
  std::vector<Node> nodes;
  std::uint32_t model = 0;
  DeviceSettings settings;
  std::uint32_t instance = 0;
  Location where;
};

/// A voltage or a current that a formula reads.
struct Signal {
  /// A leaf of Circuit::values, which the operating point is to replace.
  ir::Value value = ir::no_value;
  /// It has no gain.
  Control sensed;
};

struct LargeSignal {
  std::vector<Device> devices;
  std::vector<DeviceModel> models;
  std::vector<Signal> signals;
  /// A source's DC value, the DC resistance of a resistor with `ac=`, or the whole formula of a
  /// controlled source, in terms of signals.
  std::map<ElementId, ir::Value> dc;
  /// The `.options` that bear on the operating point.
  DeviceSettings options;
  std::vector<std::pair<Node, double>> guesses;
  /// The first part whose small-signal values depend on the operating point; none in a linear deck.
  std::optional<Location> first_nonlinear;
};

}  // namespace jomega
