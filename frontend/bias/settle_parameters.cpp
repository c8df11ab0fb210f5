// Which parameters a linearised circuit keeps, and in what order.

#include <algorithm>
#include <numeric>

#include "frontend/bias/bias_problem.h"
#include "frontend/bias/linearise.h"
#include "support/name_index.h"

namespace jomega {
namespace {

using bias::BiasProblem;
using bias::no_parameter;

/// A small-signal value that the caller sets no longer follows.
void pin_set_values(BiasProblem& problem, const ir::Program& values, const Settings& set) {
  NameIndex names = index_by_name(values.parameters);
  std::vector<bool> is_set(values.parameters.size());
  for (const auto& given : set) {
    if (const auto index = names.find(given.first)) is_set[*index] = true;
  }
  for (BiasProblem::Followed& followed : problem.followed) {
    if (followed.parameter != no_parameter && is_set[followed.parameter])
      followed.parameter = no_parameter;
  }
}

/// Without a bias to move, an added parameter matters only where an element reads it: a resistor's
/// temperature, for one.
void drop_idle(const Circuit& circuit, bool all, std::vector<bool>& kept) {
  std::vector<ir::Value> roots;
  if (!all) for_each_value(circuit.elements, [&](ir::Value value) { roots.push_back(value); });
  const std::vector<bool> is_read = parameters_read(circuit.values, roots);
  for (std::size_t k = 0; k < circuit.parameter_roles.size(); ++k) {
    if (circuit.parameter_roles[k] != ParameterRole::plain && !is_read[k]) kept[k] = false;
  }
}

/// A followed value that is no symbol must still be a parameter of the kernel.
void hide_followed(const BiasProblem& problem, Circuit& circuit, std::vector<bool>& kept) {
  for (const BiasProblem::Followed& followed : problem.followed) {
    if (followed.parameter == no_parameter || kept[followed.parameter]) continue;
    kept[followed.parameter] = true;
    circuit.parameter_roles[followed.parameter] = ParameterRole::hidden;
  }
}

void renumber(BiasProblem& problem, std::span<const std::uint32_t> order) {
  std::vector<std::uint32_t> place(problem.circuit.values.parameters.size(), no_parameter);
  for (std::uint32_t k = 0; k < order.size(); ++k) place[order[k]] = k;
  for (BiasProblem::Followed& followed : problem.followed) {
    if (followed.parameter != no_parameter) followed.parameter = place[followed.parameter];
  }
  const std::vector<ir::Value> moved = keep_parameters(problem.circuit, order);
  LargeSignal& large_signal = problem.large_signal;
  large_signal.for_each_setting(
      [&](Setting& setting) { setting.formula = moved[setting.formula]; });
  for (Signal& signal : large_signal.signals) signal.value = moved[signal.value];
  for (auto& entry : large_signal.dc) entry.second = moved[entry.second];
}

}  // namespace

void settle_parameters(Linearised& linearised, const ReadOptions& options,
                       std::string_view symbols) {
  Circuit& circuit = linearised.circuit;
  std::shared_ptr<BiasProblem>& problem = linearised.bias;
  apply_settings(circuit, options.set);
  const std::vector<ParameterRole>& roles = circuit.parameter_roles;
  if (roles.empty()) return fold_symbols(circuit, symbols);

  std::vector<bool> kept = choose_symbols(circuit.values, roles, symbols, circuit.files[0]);
  if (problem) {
    problem->circuit.values.parameters = circuit.values.parameters;
    problem->circuit.parameter_roles.clear();
    pin_set_values(*problem, circuit.values, options.set);
    const std::vector<std::size_t> moving =
        bias::find_moving(problem->circuit, problem->large_signal);
    if (std::ranges::none_of(moving, [&](std::size_t k) { return kept[k]; })) problem.reset();
  }
  if (problem) {
    hide_followed(*problem, circuit, kept);
  } else {
    drop_idle(circuit, options.bias != BiasUse::followed, kept);
  }
  std::vector<std::uint32_t> order(kept.size());
  std::iota(order.begin(), order.end(), 0U);
  std::erase_if(order, [&](std::uint32_t k) { return !kept[k]; });
  std::ranges::stable_sort(order, {}, [&](std::uint32_t k) { return roles[k]; });
  if (problem) renumber(*problem, order);
  keep_parameters(circuit, order);
}

}  // namespace jomega
