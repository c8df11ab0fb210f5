#include "frontend/circuit/parameters.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "frontend/circuit/responses.h"
#include "ir/builder.h"
#include "support/ascii.h"
#include "support/fail.h"
#include "support/names.h"

namespace jomega {
namespace {

/// `unknown` hears of each name that is no parameter's, and may let it pass.
void set_defaults(ir::Program& program, const Settings& settings, std::string_view file,
                  const std::function<bool(const std::string&)>& unknown) {
  NameIndex names = index_by_name(program.parameters);
  for (const auto& [name, value] : settings) {
    if (std::isnan(value)) throw UsageError(fmt::format("the value of {} is not a number", name));
    if (const auto index = names.find(name)) {
      program.parameters[*index].value = value;
    } else if (!unknown(name)) {
      fail("{}: there is no element, .param or symbol '{}' to set{}", file, name,
           names.suggest(name));
    }
  }
}

std::vector<std::uint32_t> places_of(const std::vector<bool>& chosen) {
  std::vector<std::uint32_t> places;
  for (std::uint32_t k = 0; k < chosen.size(); ++k) {
    if (chosen[k]) places.push_back(k);
  }
  return places;
}

template <class Item>
std::vector<Item> picked(const std::vector<Item>& items, std::span<const std::uint32_t> places) {
  std::vector<Item> result;
  result.reserve(places.size());
  for (const std::uint32_t k : places) result.push_back(k < items.size() ? items[k] : Item{});
  return result;
}

}  // namespace

std::vector<ir::Value> find_formulas(const ir::Program& program) {
  std::vector<ir::Value> formulas(program.parameters.size(), ir::no_value);
  for (ir::Value v = 0; v < program.size(); ++v) {
    if (program[v].op != ir::Op::given_or) continue;
    const ir::Instruction& given = program[program[v].args[0]];
    if (given.op == ir::Op::parameter) formulas[given.index()] = v;
  }
  return formulas;
}

std::vector<bool> parameters_read(const ir::Program& program, std::span<const ir::Value> values) {
  std::vector<bool> is_live(program.size()), is_read(program.parameters.size());
  for (const ir::Value value : values) is_live[value] = true;
  for (ir::Value v = program.size(); v-- > 0;) {
    if (!is_live[v]) continue;
    if (program[v].op == ir::Op::parameter) is_read[program[v].index()] = true;
    for (const ir::Value operand : program[v].operands()) is_live[operand] = true;
  }
  return is_read;
}

void apply_settings(Circuit& circuit, const Settings& settings) {
  NameIndex elements = index_by_name(circuit.elements);
  set_defaults(circuit.values, settings, circuit.files[0], [&](const std::string& name) {
    const auto id = elements.find(name);
    if (!id) return false;
    const Element& element = circuit.elements[*id];
    if (is_source(element.kind)) return true;
    fail("{}: {} has no single value to set", circuit.describe(element.where), element.name);
  });
}

void apply_settings(ir::Program& program, const Settings& settings, std::string_view file) {
  set_defaults(program, settings, file, [](const std::string&) { return false; });
}

std::size_t count_visible(const Circuit& circuit, const ir::Program& program) {
  return program.parameters.size() -
         std::ranges::count(circuit.parameter_roles, ParameterRole::hidden);
}

void keep_meant(std::span<const ParameterRole> roles, std::vector<std::size_t>& matched) {
  if (roles.empty()) return;
  const bool any_plain =
      std::ranges::any_of(matched, [&](std::size_t k) { return roles[k] == ParameterRole::plain; });
  const ParameterRole meant = any_plain ? ParameterRole::plain : ParameterRole::added;
  std::erase_if(matched, [&](std::size_t k) { return roles[k] != meant; });
}

std::vector<bool> choose_symbols(const ir::Program& program, std::span<const ParameterRole> roles,
                                 std::string_view symbols, std::string_view file) {
  std::vector<bool> chosen(program.parameters.size(), same_name(symbols, "all"));
  const std::vector<ir::Value> formulas = find_formulas(program);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (std::isnan(program.parameters[k].value) && formulas[k] == ir::no_value) chosen[k] = true;
  }
  if (is_one_of(symbols, {"all", "none"})) return chosen;
  NameIndex names = index_by_name(program.parameters);
  while (!symbols.empty()) {
    const std::string_view pattern = symbols.substr(0, symbols.find_first_of(", "));
    symbols.remove_prefix(std::min(symbols.size(), pattern.size() + 1));
    if (pattern.empty()) continue;
    std::vector<std::size_t> found;
    if (is_wild(pattern)) {
      for (std::size_t k = 0; k < chosen.size(); ++k) {
        if (matches(pattern, program.parameters[k].name)) found.push_back(k);
      }
    } else if (const auto index = names.find(pattern)) {
      found.push_back(*index);
    }
    keep_meant(roles, found);
    if (found.empty())
      fail("{}: no element, .param or symbol matches '{}'{}", file, pattern,
           names.suggest(pattern));
    for (const std::size_t k : found) chosen[k] = true;
  }
  return chosen;
}

std::vector<ir::Value> keep_parameters(ir::Program& program, std::span<const std::uint32_t> kept) {
  ir::Program folded{.parameters = picked(program.parameters, kept),
                     .input_count = program.input_count,
                     .sections = program.sections};
  std::vector<std::optional<std::uint32_t>> place(program.parameters.size());
  for (std::uint32_t k = 0; k < kept.size(); ++k) place[kept[k]] = k;
  std::vector<ir::Value> moved(program.size());

  // A derived parameter becomes the constant NaN, on which its given_or folds to the formula.
  ir::Builder builder(folded);
  for (ir::Value v = 0; v < program.size(); ++v) {
    const ir::Instruction& instruction = program[v];
    builder.set_section(instruction.section);
    if (instruction.op != ir::Op::parameter) {
      moved[v] = builder.copy(instruction, moved);
    } else if (const auto index = place[instruction.index()]) {
      moved[v] = builder.parameter(*index);
    } else {
      moved[v] = builder.constant(program.parameters[instruction.index()].value);
    }
  }
  folded.outputs = std::move(program.outputs);
  for (ir::Output& output : folded.outputs) output.value = moved[output.value];
  program = std::move(folded);
  return moved;
}

std::vector<ir::Value> keep_parameters(Circuit& circuit, std::span<const std::uint32_t> kept) {
  const std::vector<ir::Value> moved = keep_parameters(circuit.values, kept);
  for_each_value(circuit.elements, [&](ir::Value& value) { value = moved[value]; });
  circuit.parameter_locations = picked(circuit.parameter_locations, kept);
  std::vector<ParameterRole>& roles = circuit.parameter_roles;
  roles = picked(roles, kept);
  if (std::ranges::count(roles, ParameterRole::plain) == std::ssize(roles)) roles.clear();
  return moved;
}

std::vector<ir::Value> fold_symbols(ir::Program& program, std::vector<Location>& locations,
                                    std::string_view symbols, std::string_view file) {
  if (same_name(symbols, "all")) {
    std::vector<ir::Value> moved(program.size());
    std::iota(moved.begin(), moved.end(), 0);
    return moved;
  }
  const std::vector<std::uint32_t> kept = places_of(choose_symbols(program, {}, symbols, file));
  locations = picked(locations, kept);
  return keep_parameters(program, kept);
}

void fold_symbols(Circuit& circuit, std::string_view symbols) {
  if (same_name(symbols, "all")) return;
  keep_parameters(circuit, places_of(choose_symbols(circuit.values, circuit.parameter_roles,
                                                    symbols, circuit.files[0])));
}

}  // namespace jomega
