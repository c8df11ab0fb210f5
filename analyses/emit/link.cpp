#include "analyses/emit/link.h"

#include <cmath>

#include "frontend/circuit/parameters.h"
#include "ir/builder.h"
#include "ir/splice.h"
#include "passes/lower_complex.h"
#include "passes/remove_dead_code.h"
#include "passes/share_subexpressions.h"

namespace jomega {
namespace {

using ir::Op;
using ir::Value;

/// Copies a program that has the same parameters, and its outputs after those there are.
void append(ir::Builder& builder, const ir::Program& program) {
  for (const Value value : ir::splice(builder, program))
    builder.program().outputs.push_back({{}, value});
}

/// How many free symbols are NaN where the responses read them. A formula that is overridden reads
/// nothing. NaN alone would not tell, since min, max and comparisons swallow it.
Value count_missing(ir::Builder& builder, const backends::SourceModel& model,
                    const ir::Program& responses) {
  const Value zero = builder.constant(0.0), one = builder.constant(1.0);
  const auto is_nan = [&](const ir::Instruction& parameter) {
    const Value value = builder.parameter(parameter.index());
    const Value low = builder.make(Op::given_or, value, zero);
    return builder.make(Op::less, low, builder.make(Op::given_or, value, one));
  };
  std::vector<Value> needed(responses.size(), zero);
  const auto need = [&](Value v, Value when) {
    const bool widens = needed[v] == zero || when == one;
    if (needed[v] != one && needed[v] != when)
      needed[v] = widens ? when : builder.make(Op::max, needed[v], when);
  };
  for (const ir::Output& output : responses.outputs) need(output.value, one);
  Value missing = zero;
  for (Value v = responses.size(); v-- > 0;) {
    const ir::Instruction& instruction = responses[v];
    if (needed[v] == zero) continue;
    if (instruction.op == Op::parameter) {
      if (instruction.index() >= model.parameters.size()) continue;
      const auto& parameter = model.parameters[instruction.index()];
      if (std::isnan(parameter.value) && !parameter.derived)
        missing = builder.mul_add(needed[v], is_nan(instruction), missing);
    } else if (instruction.op == Op::given_or &&
               responses[instruction.args[0]].op == Op::parameter) {
      need(instruction.args[1], builder.mul(needed[v], is_nan(responses[instruction.args[0]])));
    } else {
      for (const Value operand : instruction.operands()) need(operand, needed[v]);
    }
  }
  return missing;
}

/// A program whose outputs are the values that the parameters have in the end.
ir::Program present_values(const backends::SourceModel& model, ir::Program values) {
  const std::vector<Value> formulas = find_formulas(values);
  ir::Builder builder(values);
  values.outputs.clear();
  for (std::uint32_t k = 0; k < model.parameters.size(); ++k)
    values.outputs.push_back(
        {{}, model.parameters[k].derived ? formulas[k] : builder.parameter(k)});
  return passes::remove_dead_code(std::move(values));
}

/// Keeps each computed output once. Returns the place that each of the old outputs has.
std::vector<std::uint32_t> assign_places(ir::Program& prepare) {
  std::vector<std::uint32_t> places, place_of(prepare.size(), ir::no_value);
  std::vector<ir::Output> kept;
  for (const ir::Output& output : prepare.outputs) {
    std::uint32_t& place = place_of[output.value];
    if (prepare[output.value].op == Op::parameter) place = prepare[output.value].index();
    if (place == ir::no_value) {
      place = static_cast<std::uint32_t>(prepare.parameters.size() + kept.size());
      kept.push_back(output);
    }
    places.push_back(place);
  }
  prepare.outputs = std::move(kept);
  return places;
}

}  // namespace

void link_stages(backends::SourceModel& model, const ir::Program& values,
                 const ir::Program& responses, std::span<const ir::Program> firsts,
                 std::span<ir::Program* const> kernels) {
  ir::Program joined{.parameters = responses.parameters};
  ir::Builder builder(joined);
  joined.outputs.push_back({{}, count_missing(builder, model, responses)});
  append(builder, present_values(model, values));
  for (const ir::Program& first : firsts) append(builder, first);
  joined = passes::lower_complex(passes::remove_dead_code(std::move(joined)));
  joined = passes::remove_dead_code(passes::share_subexpressions(joined));

  const std::vector<std::uint32_t> places = assign_places(joined);
  std::size_t next = 1;
  for (backends::SourceModel::Parameter& parameter : model.parameters)
    parameter.place = places[next++];
  for (std::size_t k = 0; k < kernels.size(); ++k) {
    for (ir::Instruction& instruction : kernels[k]->code) {
      if (instruction.op == Op::parameter) instruction.args[0] = places[next + instruction.index()];
    }
    kernels[k]->parameters.resize(joined.parameters.size() + joined.outputs.size());
    next += firsts[k].outputs.size();
  }
  model.prepare.program = std::move(joined);
}

}  // namespace jomega
