// Generated code cannot repair a point or choose new pivots, so both what it checks and the order
// of its pivots are settled here.

#include "analyses/emit/source.h"

#include <algorithm>

#include "analyses/emit/link.h"
#include "backends/c/c.h"
#include "backends/fortran/fortran.h"
#include "backends/source/text.h"
#include "formats/rows.h"
#include "frontend/circuit/band.h"
#include "jomega/text.h"
#include "passes/differentiate.h"
#include "runtime/kernels/survey.h"
#include "runtime/other_pivots.h"
#include "support/complex.h"
#include "support/fail.h"

namespace jomega {
namespace {

using backends::SourceModel;
using backends::SourceProgram;
using passes::Derivatives;
using passes::Guard;

/// Instructions up to which code is straight-line: in the sweep's kernel, and in each of the
/// others. A compiler takes about a millisecond for each.
constexpr std::size_t most_in_sweep = 16'000;
constexpr std::size_t most_elsewhere = 6'000;

/// For a deck with no sweep of its own.
constexpr double usual_lowest_hertz = 1;
constexpr double usual_highest_hertz = 1e10;

std::vector<std::complex<double>> on_axis(std::span<const double> hertz) {
  std::vector<std::complex<double>> s;
  s.reserve(hertz.size());
  for (const double f : hertz) s.emplace_back(0, two_pi * f);
  return s;
}

/// The model's own order of pivots, unless another is doubted at fewer of these points.
std::shared_ptr<const Plan> least_doubted_plan(const Model::State& model,
                                               std::span<const double> hertz) {
  const Plan& own = *model.plan;
  if (model.problem.sequence || model.analysis.form != Form::stable || !own.suits_jit({}))
    return model.plan;
  const std::vector<std::complex<double>> s = on_axis(hertz);
  const auto other = find_other_pivots(model, model.analysis, s,
                                       doubted_points(own, own.program().defaults(), s).size());
  return other ? other : model.plan;
}

void try_sweep(const Model::State& model, const Plan& plan, const Options& options,
               Emitted& result) {
  // About a second's work, and no more memory than a few megabytes for each output.
  const double affordable = 2e9 / (plan.operations({.guard = plan.guard_for_all()}) + 1);
  const Frequencies& sweep = model.problem.circuit.sweep;
  const std::vector<double> hertz =
      sample_band(sweep, static_cast<std::size_t>(std::clamp(affordable, 64.0, 1e5)));
  const std::vector<std::size_t> doubted =
      doubted_points(plan, plan.program().defaults(), on_axis(hertz));
  result.points = hertz.size();
  result.doubted = doubted.size();
  if (doubted.empty() || !options.warn) return;
  options.warn(fmt::format(
      "{}: the generated code doubts {} of {} points {} the sweep, first at {}; `jomega sweep` can "
      "repair such points, and generated code can only flag them",
      model.problem.circuit.describe({}), doubted.size(), hertz.size(),
      hertz.size() < sweep.size() ? "sampled from" : "of", with_prefix(hertz[doubted[0]], "Hz")));
}

/// Where the quick guard is enough for a circuit that is no star-mesh, if anywhere.
std::optional<SourceModel::Region> surveyed_region(const Model::State& model, const Plan& plan) {
  const bool has_band = model.lowest_hertz <= model.highest_hertz;
  const Survey found =
      survey(plan, plan.program().defaults(), has_band ? model.lowest_hertz : usual_lowest_hertz,
             has_band ? model.highest_hertz : usual_highest_hertz);
  if (found.trusted_to < 0) return std::nullopt;
  return {{Survey::reach, found.trusted_from, found.trusted_to}};
}

bool is_straight(CodeLayout layout, double instructions, std::size_t most) {
  return layout == CodeLayout::automatic ? instructions <= static_cast<double>(most)
                                         : layout == CodeLayout::straight;
}

struct Kernel {
  passes::Stages stages;
  bool as_table;
};

Kernel make_kernel(const Plan& plan, passes::Recipe recipe, CodeLayout layout, std::size_t most) {
  // The estimate spares a large circuit the lowering; the count decides.
  if (is_straight(layout, plan.operations(recipe) / 4, most)) {
    recipe.lower = true;
    passes::Stages stages = passes::optimise(plan.program(), recipe);
    if (is_straight(layout, stages.evaluate.size(), most)) return {std::move(stages), false};
  }
  recipe.lower = false;
  return {passes::optimise(plan.program(), recipe), true};
}

void add_programs(SourceModel& source, const Model::State& model, const Plan& plan,
                  const EmitOptions& what) {
  std::vector<ir::Program> firsts;
  std::vector<ir::Program*> kernels;
  const auto keep = [&](SourceProgram& place, Kernel kernel) {
    place = {std::move(kernel.stages.evaluate), kernel.as_table};
    firsts.push_back(std::move(kernel.stages.prepare));
    kernels.push_back(&place.program);
  };
  const auto add = [&](SourceProgram& place, const passes::Recipe& recipe, std::size_t most) {
    keep(place, make_kernel(plan, recipe, what.layout, most));
  };
  const Guard guard = plan.guard_for_all();
  if (source.region || plan.is_star_mesh()) {
    Kernel axis = make_kernel(plan, {.guard = Guard::quick}, what.layout, most_in_sweep);
    // A table keeps its complex steps, and gains too little from s = j w alone to be written twice.
    if (source.region || !axis.as_table) keep(source.axis.emplace(), std::move(axis));
  }
  add(source.general, {.guard = guard, .on_axis = false},
      source.axis ? most_elsewhere : most_in_sweep);
  if (what.gradient) {
    const std::vector<std::size_t> all = passes::all_parameters(plan.program());
    add(source.jacobian.emplace(),
        {.guard = guard, .derivatives = Derivatives::jacobian, .wrt = all}, most_elsewhere);
    add(source.gradient.emplace(),
        {.guard = guard, .derivatives = Derivatives::weighted, .wrt = all}, most_elsewhere);
  }
  link_stages(source, model.problem.values(), plan.program(), firsts, kernels);
  source.prepare.as_table =
      !is_straight(what.layout, source.prepare.program.size(), most_elsewhere);
}

SourceModel describe(const Model::State& model, const EmitOptions& what) {
  const Circuit& circuit = model.problem.circuit;
  const std::string& path = circuit.files[0];
  SourceModel source{.name = what.name,
                     .title = circuit.title,
                     .origin = fmt::format("Generated by jomega {} from {}.", version(),
                                           path.substr(path.rfind('/') + 1)),
                     .outputs = model.outputs};
  for (const auto& [name, value, derived] : model.parameters)
    source.parameters.push_back({name, value, derived});
  if (!what.driver) return source;
  source.driver_columns.emplace_back("frequency");
  for (const std::string& output : model.outputs) {
    for (const char* part : {"re", "im"}) {
      source.driver_columns.push_back(
          csv_cell(fmt::format("{}({})", part, backends::table_name(output))));
    }
  }
  return source;
}

}  // namespace

Emitted emit_source(const Model::State& model, const EmitOptions& what, const Options& options) {
  const std::vector<double> defaults = model.problem.values().defaults();
  if (what.driver) require_values(model.problem, defaults);
  SourceModel source = describe(model, what);
  Emitted result{.name = what.name};
  std::shared_ptr<const Plan> plan = model.plan;
  if (has_values(model.problem, defaults)) {
    const Frequencies& sweep = model.problem.circuit.sweep;
    const Frequencies usual =
        Frequencies::grid(fmt::format("dec 10 {} {}", usual_lowest_hertz, usual_highest_hertz));
    plan = least_doubted_plan(model, sample_band(sweep.empty() ? usual : sweep, 1000));
    if (!sweep.empty()) try_sweep(model, *plan, options, result);
    if (!plan->is_star_mesh()) source.region = surveyed_region(model, *plan);
  }
  add_programs(source, model, *plan, what);
  if (what.language == Language::fortran) {
    result.source = backends::write_fortran(source);
  } else {
    auto [header, text] = backends::write_c(source, what.header_file);
    result.header = std::move(header);
    result.source = std::move(text);
  }
  return result;
}

}  // namespace jomega
