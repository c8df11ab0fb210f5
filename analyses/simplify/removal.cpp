#include "analyses/simplify/removal.h"

#include <algorithm>
#include <numeric>

#include "frontend/circuit/parameters.h"
#include "frontend/circuit/responses.h"
#include "ir/builder.h"

namespace jomega::sbg {
namespace {

template <class Responses, class Visit>
void for_each_term(Responses& responses, Visit visit) {
  for (auto& response : responses) {
    for (auto& term : response.numerator.terms) visit(term);
    for (auto& term : response.denominator.terms) visit(term);
  }
}

template <class Visit>
void for_each_control(Network& network, Visit visit) {
  for (Element& element : network.circuit.elements) {
    for (Control& control : element.controls) visit(control);
  }
  for_each_term(network.responses, visit);
}

template <class Visit>
void for_each_node(Network& network, Visit visit) {
  for (Element& element : network.circuit.elements) {
    for (Node& node : element.nodes) visit(node);
  }
  for_each_control(network, [&](Control& control) {
    visit(control.positive);
    visit(control.negative);
  });
}

/// Erases the items that are not kept, and returns the new place of each that is.
template <class Item>
std::vector<std::uint32_t> keep_only(std::vector<Item>& items, const std::vector<bool>& kept) {
  std::vector<std::uint32_t> places(items.size());
  std::vector<Item> left;
  for (std::size_t k = 0; k < items.size(); ++k) {
    if (!kept[k]) continue;
    places[k] = left.size();
    left.push_back(std::move(items[k]));
  }
  items = std::move(left);
  return places;
}

void drop_elements(Network& network, std::span<const Removal> removals) {
  std::vector<bool> kept(network.circuit.elements.size(), true);
  for (const Removal& removal : removals) kept[removal.step.element] = false;
  const auto places = keep_only(network.circuit.elements, kept);
  const auto renumber = [&](ElementId& id) { id = id == no_element ? id : places[id]; };
  for_each_control(network, [&](Control& control) { renumber(control.element); });

  const auto is_shorted = [](const Control& control) {
    return control.element == no_element && control.positive == control.negative;
  };
  for (Element& element : network.circuit.elements) {
    for (ElementId& inductor : element.coupled) renumber(inductor);
    if (!std::ranges::all_of(element.controls, is_shorted)) {
      std::erase_if(element.controls, is_shorted);
    }
  }
}

/// A pin whose node has gone is left at ground.
void drop_nodes(Network& network) {
  std::vector<bool> used(network.circuit.nodes.size());
  used[ground] = true;
  for_each_node(network, [&](Node node) { used[node] = true; });
  const auto places = keep_only(network.circuit.nodes, used);
  for_each_node(network, [&](Node& node) { node = places[node]; });
  for (Instance& instance : network.circuit.instances) {
    for (Node& pin : instance.pins) pin = places[pin];
  }
}

void drop_values(Network& network) {
  const auto for_each_handle = [&](auto visit) {
    for_each_value(network.circuit.elements, visit);
    for_each_term(network.responses, [&](Control& term) { visit(term.gain); });
  };
  ir::Program& program = network.circuit.values;
  for_each_handle([&](ir::Value value) { program.outputs.push_back({"", value}); });
  const std::vector<bool> live = ir::live_values(program);
  program.outputs.clear();

  std::vector<bool> read(program.parameters.size());
  for (ir::Value v = 0; v < program.size(); ++v) {
    if (live[v] && program[v].op == ir::Op::parameter) read[program[v].index()] = true;
  }
  network.circuit.parameter_locations.resize(read.size());
  keep_only(network.circuit.parameter_locations, read);
  const auto parameters = keep_only(program.parameters, read);
  const auto values = keep_only(program.code, live);
  for (ir::Instruction& instruction : program.code) {
    if (instruction.op == ir::Op::parameter) instruction.args[0] = parameters[instruction.index()];
    for (ir::Value& operand : instruction.operands()) operand = values[operand];
  }
  for_each_handle([&](ir::Value& value) { value = values[value]; });
}

}  // namespace

Junctions::Junctions(const Network& network, std::span<const Removal> removals)
    : circuit_(network.circuit),
      sets_(circuit_.nodes.size()),
      survivors_(circuit_.nodes.size()),
      ranks_(circuit_.nodes.size(), Rank::plain) {
  std::iota(survivors_.begin(), survivors_.end(), ground);
  for (const Element& element : circuit_.elements) {
    if (!is_source(element.kind) || circuit_.values.is_constant(element.value, 0)) continue;
    inputs_.push_back({element.nodes[0], element.nodes[1]});
    ranks_[element.nodes[0]] = ranks_[element.nodes[1]] = Rank::input;
  }
  ranks_[ground] = Rank::named;
  for_each_term(network.responses, [&](const Control& term) {
    ranks_[term.positive] = ranks_[term.negative] = Rank::named;
  });
  for (const Removal& removal : removals) add(removal.step);
}

void Junctions::add(Step step) {
  if (step.change != Change::shorted) return;
  const auto& ends = circuit_.elements[step.element].nodes;
  const Node a = survivor(ends[0]), b = survivor(ends[1]);
  sets_.join(a, b);
  const bool first = ranks_[a] != ranks_[b] ? ranks_[a] > ranks_[b] : a < b;
  survivors_[sets_.find(a)] = first ? a : b;
}

bool Junctions::allows(Step step) {
  if (step.change != Change::shorted) return true;
  const auto& ends = circuit_.elements[step.element].nodes;
  const Node a = survivor(ends[0]), b = survivor(ends[1]);
  if (ranks_[a] == Rank::named && ranks_[b] == Rank::named) return false;
  return std::ranges::none_of(inputs_, [&](const std::array<Node, 2>& input) {
    return (joined(input[0], a) && joined(input[1], b)) ||
           (joined(input[0], b) && joined(input[1], a));
  });
}

bool Junctions::is_idle(ElementId id) {
  const Element& element = circuit_.elements[id];
  if (element.kind == Kind::controlled_voltage) return false;
  if (joined(element.nodes[0], element.nodes[1])) return true;
  return element.kind == Kind::controlled_current &&
         std::ranges::all_of(element.controls, [&](const Control& control) {
           return control.element == no_element && joined(control.positive, control.negative);
         });
}

Network blank_out(const Network& network, std::span<const Removal> removals) {
  Junctions junctions(network, removals);
  Network result = network;
  const ir::Value zero = ir::Builder(result.circuit.values).constant(0.0);
  for (const Removal& removal : removals) {
    result.circuit.elements[removal.step.element] = {.kind = Kind::current_source, .value = zero};
  }
  for_each_node(result, [&](Node& node) { node = junctions.survivor(node); });
  for (Instance& instance : result.circuit.instances) {
    for (Node& pin : instance.pins) pin = junctions.survivor(pin);
  }
  return result;
}

Network without(const Network& network, std::span<const Removal> removals) {
  Network result = blank_out(network, removals);
  drop_elements(result, removals);
  drop_nodes(result);
  drop_values(result);
  return result;
}

}  // namespace jomega::sbg
