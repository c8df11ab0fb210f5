#include "jomega/op.h"

#include <fmt/core.h>

#include "cli/invocation.h"
#include "jomega/text.h"

namespace jomega::cli {
namespace {

using Values = OperatingPoint::Values;

std::string listed(std::string_view heading, const Values& values, const char* unit) {
  std::string text = fmt::format("{}\n", heading);
  for (const auto& [name, value] : values)
    text += fmt::format("  {:<16} {:>12}\n", printable(name), with_prefix(value, unit, 6));
  return text;
}

/// A value's first letter tells its unit.
std::string in_lines(const Values& values) {
  constexpr std::size_t abreast = 4;
  std::string text;
  for (std::size_t k = 0; k < values.size(); ++k) {
    const auto& [name, value] = values[k];
    const char* const unit = name[0] == 'i'   ? "A"
                             : name[0] == 'v' ? "V"
                             : name[0] == 'g' ? "S"
                             : name[0] == 'c' ? "F"
                                              : "ohm";
    const std::string item = fmt::format("  {:<5} {}", name, with_prefix(value, unit, 4));
    text += (k + 1) % abreast == 0 || k + 1 == values.size() ? item + "\n"
                                                             : fmt::format("{:<22}", item);
  }
  return text;
}

Json by_name(const Values& values) {
  Json object = Json::object();
  for (const auto& [name, value] : values) object[name] = value;
  return object;
}

Status run_op(Invocation& invocation) {
  invocation.format();
  const OperatingPoint point = op(invocation.deck(), invocation.options());
  std::string text =
      listed("Voltages", point.voltages, "V") + listed("\nCurrents", point.currents, "A");
  Json devices = Json::object();
  for (const OperatingPoint::Device& device : point.devices) {
    text += fmt::format("\n{}{}{}\n{}{}", printable(device.name), device.region.empty() ? "" : ": ",
                        device.region, in_lines(device.bias), in_lines(device.small_signal));
    devices[device.name] = {{"region", device.region},
                            {"bias", by_name(device.bias)},
                            {"small_signal", by_name(device.small_signal)}};
  }
  invocation.write_result(text);
  invocation.report({{"title", point.title},
                     {"voltages", by_name(point.voltages)},
                     {"currents", by_name(point.currents)},
                     {"devices", devices}});
  return done;
}

}  // namespace

Command op_command() {
  return {
      .name = "op",
      .summary = "Find the operating point, and each device's region and small-signal values",
      .without = {"--out", "--in", "--ac", "--freq", "--symbols", "--partition", "--form",
                  "--backend", "--threads"},
      .formats = {"txt"},
      .examples =
          "  jomega op amplifier.cir\n"
          "  jomega op amplifier.cir --set VCC.dc=9 --set temp=85 --json",
      .run = run_op,
  };
}

}  // namespace jomega::cli
