#include "frontend/circuit/parameters.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "frontend/circuit/responses.h"
#include "ir/builder.h"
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

std::vector<bool> chosen_symbols(const ir::Program& program, std::string_view symbols,
                                 std::string_view file) {
  std::vector<bool> chosen(program.parameters.size());
  if (same_name(symbols, "none")) return chosen;
  NameIndex names = index_by_name(program.parameters);
  while (!symbols.empty()) {
    const std::string_view pattern = symbols.substr(0, symbols.find_first_of(", "));
    symbols.remove_prefix(std::min(symbols.size(), pattern.size() + 1));
    if (pattern.empty()) continue;
    bool found = false;
    if (is_wild(pattern)) {
      for (std::size_t k = 0; k < chosen.size(); ++k) {
        if (matches(pattern, program.parameters[k].name)) chosen[k] = found = true;
      }
    } else if (const auto index = names.find(pattern)) {
      chosen[*index] = found = true;
    }
    if (!found) {
      fail("{}: no element, .param or symbol matches '{}'{}", file, pattern,
           names.suggest(pattern));
    }
  }
  return chosen;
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

std::vector<ir::Value> fold_symbols(ir::Program& program, std::vector<Location>& locations,
                                    std::string_view symbols, std::string_view file) {
  std::vector<ir::Value> moved(program.size());
  if (same_name(symbols, "all")) {
    std::iota(moved.begin(), moved.end(), 0);
    return moved;
  }
  const std::vector<bool> chosen = chosen_symbols(program, symbols, file);
  const std::vector<ir::Value> formulas = find_formulas(program);
  ir::Program folded{.input_count = program.input_count, .sections = program.sections};
  std::vector<Location> kept_locations;
  std::vector<std::optional<std::uint32_t>> kept(chosen.size());
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const bool free = std::isnan(program.parameters[k].value) && formulas[k] == ir::no_value;
    if (!chosen[k] && !free) continue;
    kept[k] = folded.parameters.size();
    folded.parameters.push_back(program.parameters[k]);
    kept_locations.push_back(k < locations.size() ? locations[k] : Location{});
  }

  // A derived parameter becomes the constant NaN, on which its given_or folds to the formula.
  ir::Builder builder(folded);
  for (ir::Value v = 0; v < program.size(); ++v) {
    const ir::Instruction& instruction = program[v];
    builder.set_section(instruction.section);
    if (instruction.op != ir::Op::parameter) {
      moved[v] = builder.copy(instruction, moved);
    } else if (const auto index = kept[instruction.index()]) {
      moved[v] = builder.parameter(*index);
    } else {
      moved[v] = builder.constant(program.parameters[instruction.index()].value);
    }
  }
  folded.outputs = std::move(program.outputs);
  for (ir::Output& output : folded.outputs) output.value = moved[output.value];
  program = std::move(folded);
  locations = std::move(kept_locations);
  return moved;
}

void fold_symbols(Circuit& circuit, std::string_view symbols) {
  const std::vector<ir::Value> moved =
      fold_symbols(circuit.values, circuit.parameter_locations, symbols, circuit.files[0]);
  for_each_value(circuit.elements, [&](ir::Value& value) { value = moved[value]; });
}

}  // namespace jomega
