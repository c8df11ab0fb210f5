#pragma once

#include "jomega/error.h"
#include "jomega/options.h"

namespace jomega {

/// A deck's operating point. Each list has names and values, in the deck's order.
struct OperatingPoint {
  using Values = std::vector<std::pair<std::string, double>>;

  struct Device {
    std::string name;
    /// "forward", "reverse" or "breakdown" for a diode; "cut-off", "active", "saturation" or
    /// "reverse" for a BJT; "cut-off", "triode" or "saturation" for a FET. Empty if its model does
    /// not tell.
    std::string region;
    /// Its currents and voltages, such as "ic" and "vbe", with the signs of an NPN or an N-channel.
    Values bias;
    /// "gm" is the parameter NAME.gm.
    Values small_signal;
  };

  std::string title;
  /// Of each node, against ground.
  Values voltages;
  /// Through each resistor, inductor and source, from its first node to its second.
  Values currents;
  std::vector<Device> devices;
};

/// At the values of Options::set, unless Options::bias is fixed. It needs ngspice.
OperatingPoint op(const std::string& path, const Options& options = {});

}  // namespace jomega
