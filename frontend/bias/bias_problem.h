#pragma once

// All that it takes to find a circuit's small-signal values again, when other values have changed.

#include "frontend/bias/operating_point.h"

namespace jomega::bias {

constexpr std::uint32_t no_parameter = 0xffffffff;

struct BiasProblem {
  /// The deck's own elements, whose values read the signals. Its parameters are the linear
  /// circuit's, and their defaults are the nominal values.
  Circuit circuit;
  LargeSignal large_signal;

  /// A value that the bias gives to the linear circuit.
  struct Followed {
    /// no_parameter if the caller has set it for good.
    std::uint32_t parameter = no_parameter;
    /// A device and the name of its branch; or a signal, and no name.
    std::uint32_t origin = 0;
    std::string branch;
    Equivalent::Branch::Kind kind = Equivalent::Branch::Kind::transconductance;
    double nominal = 0;
  };
  std::vector<Followed> followed;

  /// How ngspice found the nominal bias, and what it found.
  Tolerances tolerances = Tolerances::tight;
  bool is_by_name = true;
  bool is_from_transient = false;
  std::vector<double> voltages;
  std::vector<double> signals;
  /// The voltages within the devices, such as vbe.
  struct Reading {
    std::uint32_t device = 0;
    std::string name;
    double volts = 0;
  };
  std::vector<Reading> readings;
};

/// The parameters that the followed values depend on, in order.
std::vector<std::size_t> find_moving(const Circuit& circuit, LargeSignal large_signal);

/// The followed values at other parameters, from ngspice. False if there is no operating point, or
/// if a device has become something that the linear circuit has no place for.
bool follow_by_ngspice(Ngspice& ngspice, const BiasProblem& problem,
                       std::span<const double> parameters, std::span<double> followed);

}  // namespace jomega::bias
