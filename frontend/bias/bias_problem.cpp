#include "frontend/bias/bias_problem.h"

#include <cmath>

namespace jomega::bias {

std::vector<std::size_t> find_moving(const Circuit& circuit, LargeSignal large_signal) {
  std::vector<ir::Value> roots;
  large_signal.for_each_setting([&](const Setting& setting) { roots.push_back(setting.formula); });
  for (ElementId id = 0; id < circuit.elements.size(); ++id) {
    const Element& element = circuit.elements[id];
    if (const auto dc = large_signal.dc.find(id); dc != large_signal.dc.end()) {
      roots.push_back(dc->second);
    } else if (element.kind == Kind::resistor || element.kind == Kind::lossy_line ||
               !element.controls.empty()) {
      const std::span<const Element> alone(&element, 1);
      for_each_value(alone, [&](ir::Value value) { roots.push_back(value); });
    }
  }
  const std::vector<bool> is_read = parameters_read(circuit.values, roots);
  std::vector<std::size_t> moving;
  for (std::size_t k = 0; k < is_read.size(); ++k) {
    if (is_read[k]) moving.push_back(k);
  }
  return moving;
}

bool follow_by_ngspice(Ngspice& ngspice, const BiasProblem& problem,
                       std::span<const double> parameters, std::span<double> followed) {
  std::unique_ptr<OperatingPoint> point;
  std::vector<Equivalent> equivalents;
  try {
    point = find_operating_point(ngspice, problem.circuit, problem.large_signal, parameters,
                                 problem.tolerances);
    if (point->voltages.empty() || (point->is_from_transient() && !problem.is_from_transient))
      return false;
    equivalents = point->equivalents(ngspice, problem.is_by_name);
  } catch (const NgspiceMissing&) {
    throw;
  } catch (const Error&) {
    return false;
  }
  for (std::size_t k = 0; k < followed.size(); ++k) {
    const BiasProblem::Followed& wanted = problem.followed[k];
    followed[k] = wanted.branch.empty() ? point->signals[wanted.origin] : 0;
    if (wanted.branch.empty()) continue;
    for (Equivalent::Branch& branch : equivalents[wanted.origin].branches) {
      if (branch.name != wanted.branch) continue;
      followed[k] = branch.value;
      branch.is_absent = true;
    }
  }
  for (const Equivalent& equivalent : equivalents) {
    const auto is_left_over = [](const Equivalent::Branch& branch) { return !branch.is_absent; };
    if (std::ranges::any_of(equivalent.branches, is_left_over)) return false;
  }
  return std::ranges::all_of(followed, [](double value) { return std::isfinite(value); });
}

}  // namespace jomega::bias
