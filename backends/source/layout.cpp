#include "backends/source/layout.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_set>

#include "backends/kernel.h"
#include "jomega/text.h"

namespace jomega::backends {
namespace {

using ir::Op;

/// Fortran's limit, and all that C99 promises to tell apart.
constexpr std::size_t longest_name = 63;

std::string remark_on(const SourceModel::Parameter& parameter) {
  const std::string name = comment_text(parameter.name, 40);
  if (std::isnan(parameter.value))
    return name + (parameter.derived ? ": by its formula, until it is set" : ": must be set");
  return fmt::format("{} = {}{}", name, exact_digits(parameter.value),
                     parameter.derived ? " by its formula, until it is set" : "");
}

/// p_R1 is a parameter as it was set, v_R1 what its formula makes of that, and inv_R1 a reciprocal.
std::vector<std::string> name_known_values(const SourceModel& model,
                                           std::span<const std::string> identifiers) {
  const ir::Program& prepare = model.prepare.program;
  const auto parameter_at = [&](ir::Value v) -> const std::string* {
    if (prepare[v].op == Op::given_or) v = prepare[v].args[0];
    const bool is_named = prepare[v].op == Op::parameter && prepare[v].index() < identifiers.size();
    return is_named ? &identifiers[prepare[v].index()] : nullptr;
  };
  std::vector<std::string> names;
  std::unordered_set<std::string> taken;
  const auto add = [&](std::string_view kind, const std::string* parameter) {
    const std::string name = parameter ? fmt::format("{}_{}", kind, *parameter) : "";
    const bool fit = parameter && kind != model.name && name.size() <= 32;
    names.push_back(fit && taken.insert(name).second ? name : fmt::format("c{}", names.size()));
  };
  for (const std::string& identifier : identifiers) add("p", &identifier);
  while (names.size() < prepare.parameters.size()) add("", nullptr);
  for (const ir::Output& output : prepare.outputs) {
    const ir::Instruction& instruction = prepare[output.value];
    if (instruction.op == Op::div && prepare.is_constant(instruction.args[0], 1)) {
      add("inv", parameter_at(instruction.args[1]));
    } else {
      add("v", parameter_at(output.value));
    }
  }
  return names;
}

Frame prepare_frame(const ir::Program& program, std::uint32_t first_place) {
  Frame frame{.is_prepare = true, .outputs = std::vector<std::uint32_t>(program.outputs.size())};
  std::iota(frame.outputs.begin(), frame.outputs.end(), first_place);
  return frame;
}

Frame kernel_frame(const ir::Program& program, std::uint32_t doubt_row) {
  Frame frame{.outputs = output_rows(program)};
  frame.first_free_row = doubt_row + frame.outputs.back();
  frame.outputs.pop_back();
  for (std::uint32_t& row : frame.outputs) row += doubt_row + 1;
  frame.outputs.back() = doubt_row;
  return frame;
}

/// More lanes share the cost of each loop and each step, until a sweep's rows outgrow the first
/// cache, or the workspace grows large.
std::size_t choose_lanes(std::size_t sweep_rows, std::size_t rows) {
  return rows > 8192 ? 8 : sweep_rows > 128 || rows > 2048 ? 16 : 32;
}

void describe(const SourceModel& model, Fields& fields) {
  fields["title"] = comment_text(model.title.empty() ? model.name : model.title, 94);
  fields["origin"] = comment_text(model.origin, 94);
  fields["parameter_count"] = std::to_string(model.parameters.size());
  fields["sweep_kernel"] = model.axis ? "axis" : "general";
  fields["output_count"] = std::to_string(model.outputs.size());
  fields["missing_place"] = std::to_string(model.prepare.program.parameters.size());
  if (!model.bias) return;
  const SourceModel::Bias::Places& at = model.bias->places;
  for (const auto& [name, number] : std::initializer_list<std::pair<const char*, std::size_t>>{
           {"state", at.state},
           {"kept", at.kept},
           {"next", at.next},
           {"length", at.length},
           {"rest", at.rest},
           {"outcome", at.outcome},
           {"followed", at.followed},
           {"followed_count", at.end - at.followed},
           {"state_count", model.bias->start.size()},
           {"most_steps", model.bias->most_steps},
           {"most_stages", model.bias->most_stages}})
    fields[name] = std::to_string(number);
}

/// Returns the parameters' identifiers, without a prefix.
std::vector<std::string> name_indices(const SourceModel& model, SourceLayout& layout) {
  const std::size_t room = longest_name - model.name.size() - 3;
  std::vector<std::string> names;
  names.reserve(model.parameters.size());
  for (const SourceModel::Parameter& parameter : model.parameters) names.push_back(parameter.name);
  names = distinct_identifiers(names, room);
  for (std::size_t k = 0; k < names.size(); ++k)
    layout.parameters.push_back({model.name + "_p_" + names[k], remark_on(model.parameters[k])});
  const std::vector<std::string> outputs = distinct_identifiers(model.outputs, room);
  for (std::size_t k = 0; k < outputs.size(); ++k)
    layout.outputs.push_back({model.name + "_o_" + outputs[k], comment_text(model.outputs[k], 80)});
  return names;
}

}  // namespace

Fields mending_calls(const SourceModel& model, std::string_view pattern) {
  const auto call = [&](const std::optional<SourceProgram>& program, const char* name) {
    return program ? fill(pattern, model.name, {{"kernel", name}}) : "";
  };
  return {{"mend", call(model.wide, "wide")},
          {"mend_jacobian", call(model.wide_jacobian, "wide_jacobian")},
          {"mend_gradient", call(model.wide_gradient, "wide_gradient")}};
}

SourceLayout lay_out(const SourceModel& model, const Dialect& dialect) {
  SourceLayout layout;
  const std::vector<std::string> known = name_known_values(model, name_indices(model, layout));
  const std::uint32_t doubt_row =
      (model.gradient ? *model.gradient : model.general).program.input_count;
  std::uint32_t rows = 0, sweep_rows = 0;
  // A routine that runs once for a set of values writes known ones, from `first_place` on.
  const auto add = [&](const SourceProgram& source, const char* name, const char* purpose,
                       std::optional<std::uint32_t> first_place = {}) {
    Routine routine{name, purpose, first_place.has_value()};
    const Frame frame = first_place ? prepare_frame(source.program, *first_place)
                                    : kernel_frame(source.program, doubt_row);
    if (source.as_table) {
      Table table = write_table(source.program, frame, dialect, layout.loop);
      rows = std::max(rows, table.row_count);
      for (const std::uint32_t integer : table.steps)
        routine.table.push_back(std::to_string(integer));
    } else {
      StraightCode code = write_straight(source.program, frame, known, dialect, model.loop_length);
      rows = std::max(rows, code.row_count);
      routine.functions = std::move(code.functions);
    }
    if (&source == (model.axis ? &*model.axis : &model.general)) sweep_rows = rows;
    layout.routines.push_back(std::move(routine));
  };
  if (model.bias) {
    add(model.bias->step, "newton", "One Newton step towards the operating point, and its length.",
        model.bias->places.next);
    add(model.bias->values, "bias", "The small-signal values at the operating point.",
        model.bias->places.followed);
  }
  add(model.prepare, "prepare", "All that does not depend on s.",
      model.prepare.program.parameters.size());
  if (model.axis) add(*model.axis, "axis", "The outputs and their doubt, at s = j omega.");
  add(model.general, "general", "The outputs and their doubt, at s = sigma + j omega.");
  if (model.jacobian) add(*model.jacobian, "jacobian", "The outputs and their derivatives.");
  if (model.gradient) add(*model.gradient, "gradient", "The outputs and a weighted derivative.");

  if (model.wide) add(*model.wide, "wide", "The outputs again, in double-double.");
  if (model.wide_jacobian)
    add(*model.wide_jacobian, "wide_jacobian", "The derivatives again, in double-double.");
  if (model.wide_gradient)
    add(*model.wide_gradient, "wide_gradient", "The weighted derivative again, in double-double.");
  const std::size_t lanes = choose_lanes(sweep_rows, rows);
  describe(model, layout.fields);
  layout.fields["known_count"] = std::to_string(known.size());
  layout.fields["lanes"] = std::to_string(lanes);
  layout.fields["row_count"] = std::to_string(rows);
  layout.fields["doubt_row"] = std::to_string(doubt_row);
  layout.fields["kilobytes"] = std::to_string((rows * lanes + known.size()) * 8 / 1000 + 1);
  return layout;
}

}  // namespace jomega::backends
