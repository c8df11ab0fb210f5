#include "analyses/mc/sampler.h"

#include <Random123/philox.h>

#include <algorithm>
#include <unordered_set>

#include "analyses/mc/portable_math.h"
#include "frontend/circuit/parameters.h"
#include "ir/builder.h"
#include "ir/evaluate.h"
#include "passes/remove_dead_code.h"
#include "runtime/kernels/worker.h"
#include "support/fail.h"
#include "support/hash.h"
#include "support/name_index.h"
#include "support/names.h"
#include "support/widest.h"

namespace jomega::sampling {
namespace {

/// Whether each parameter is the value of a part, rather than a `.param` behind such values.
std::vector<bool> find_parts(const Problem& problem) {
  const ir::Program& program = problem.values();
  std::vector<bool> in_formula(program.size()), is_read(program.parameters.size());
  for (ir::Value v = program.size(); v-- > 0;) {
    const ir::Instruction& instruction = program[v];
    if (instruction.op == ir::Op::given_or) in_formula[instruction.args[1]] = true;
    if (!in_formula[v]) continue;
    if (instruction.op == ir::Op::parameter) is_read[instruction.index()] = true;
    for (const ir::Value operand : instruction.operands()) in_formula[operand] = true;
  }
  std::unordered_set<std::string_view> elements;
  for (const Element& element : problem.circuit.elements) elements.insert(element.name);
  std::vector<bool> parts(is_read.size());
  for (std::size_t k = 0; k < parts.size(); ++k) {
    const std::string& name = program.parameters[k].name;
    parts[k] = elements.contains(name) ||
               (!is_read[k] && (problem.sequence || name.find('.') != std::string::npos));
  }
  return parts;
}

/// "X1.X2.R3" is "R3" in its subcircuit. "Q1.rpi" stays whole, and so is no match for "R*".
std::string_view local_name(std::string_view name) {
  while (name.find_first_of("xX") == 0 && name.find('.') != std::string_view::npos) {
    name.remove_prefix(name.find('.') + 1);
  }
  return name;
}

std::vector<std::size_t> find_matches(const Problem& problem, const std::vector<bool>& parts,
                                      NameIndex& names, const std::string& pattern) {
  std::vector<std::size_t> found;
  if (is_wild(pattern)) {
    for (std::size_t k = 0; k < parts.size(); ++k) {
      const std::string& name = problem.values().parameters[k].name;
      if (matches(pattern, name) || matches(pattern, local_name(name))) found.push_back(k);
    }
    keep_meant(problem.circuit.parameter_roles, found);
    const auto is_part = [&](std::size_t k) { return parts[k]; };
    if (std::ranges::any_of(found, is_part)) std::erase_if(found, std::not_fn(is_part));
  } else if (const auto index = names.find(pattern);
             index && *index < count_visible(problem.circuit, problem.values())) {
    found.push_back(*index);
  }
  if (found.empty()) {
    fail("{}: no element, .param or symbol matches '{}'{}", problem.circuit.describe({}), pattern,
         names.suggest(pattern));
  }
  return found;
}

std::size_t specificity(std::string_view pattern) {
  return is_wild(pattern) ? 2 * pattern.size() - 2 * std::ranges::count(pattern, '*') -
                                std::ranges::count(pattern, '?')
                          : std::string_view::npos;
}

void check(const Tolerance& tolerance) {
  if (tolerance.spread >= 0 && tolerance.spread < 1) return;
  throw UsageError(fmt::format("the tolerance of {} is {:g}%; it must be from 0 to below 100%",
                               tolerance.pattern, 100 * tolerance.spread));
}

/// The tolerance that holds for each parameter, if any does.
std::vector<const Tolerance*> assign(const Problem& problem, std::span<const Tolerance> given) {
  std::ranges::for_each(given, check);
  const std::vector<bool> parts = find_parts(problem);
  NameIndex names = index_by_name(problem.values().parameters);
  std::vector<const Tolerance*> in_order, chosen(parts.size());
  for (const Tolerance& tolerance : given) in_order.push_back(&tolerance);
  const auto rank = [](const Tolerance* tolerance) { return specificity(tolerance->pattern); };
  std::ranges::sort(in_order, std::greater(),
                    [&](auto* each) { return std::pair(rank(each), each); });
  for (const Tolerance* tolerance : in_order) {
    for (const std::size_t k : find_matches(problem, parts, names, tolerance->pattern)) {
      const Tolerance* const rival = chosen[k];
      if (!rival) {
        chosen[k] = tolerance;
      } else if (rank(rival) == rank(tolerance) &&
                 (rival->spread != tolerance->spread ||
                  rival->distribution != tolerance->distribution)) {
        fail("{}: '{}' and '{}' give {} different tolerances; name it in full to settle which",
             problem.circuit.describe({}), rival->pattern, tolerance->pattern,
             problem.values().parameters[k].name);
      }
    }
  }
  return chosen;
}

/// Samples are drawn in blocks, for the sake of the vector units.
constexpr std::uint32_t block = 64;

/// The draws of one block: uniform between -1 and 1, or standard normal by Box and Muller's method.
/// Users keep their seeds, so these numbers must never change.
JOMEGA_WIDEST void draw_block(std::uint64_t seed, std::uint64_t stream, std::uint32_t index,
                              bool is_normal, double* __restrict draws) {
  constexpr std::uint32_t calls = block / 4;
  const auto low = [](std::uint64_t word) { return static_cast<std::uint32_t>(word); };
  std::array<std::int32_t, block> words;
  for (std::uint32_t k = 0; k < calls; ++k) {
    const philox4x32_ctr_t counter{{k, index, low(stream), low(stream >> 32)}};
    const philox4x32_key_t key{{low(seed), low(seed >> 32)}};
    const philox4x32_ctr_t made = philox4x32_R(10, counter, key);
    for (std::uint32_t n = 0; n < 4; ++n) words[n * calls + k] = made.v[n];
  }
  for (std::uint32_t k = 0; k < block; ++k) draws[k] = (words[k] + 0.5) * 0x1p-31;
  if (!is_normal) return;
  for (std::uint32_t k = 0; k < block / 2; ++k) {
    constexpr double right_angle = std::numbers::pi / 2;
    const double radius = std::sqrt(-2 * portable_log((draws[k] + 1) / 2));
    const double half_turns = draws[block / 2 + k], across = 1 - 2 * std::abs(half_turns);
    draws[k] = radius * portable_sin(right_angle * across);
    draws[block / 2 + k] =
        std::copysign(radius * portable_sin(right_angle * (1 - std::abs(across))), half_turns);
  }
}

}  // namespace

Sampler::Sampler(const Problem& problem, std::span<const Tolerance> tolerances, std::uint64_t seed)
    : seed_(seed) {
  const std::vector<const Tolerance*> chosen = assign(problem, tolerances);
  const std::vector<Parameter> known = list_parameters(problem);
  std::unordered_set<std::uint64_t> taken;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    // A symbol that has no value here is one that nothing reads.
    if (!chosen[k] || std::isnan(known[k].value)) continue;
    parameters_.push_back(k);
    tolerances_.push_back({known[k].name, chosen[k]->spread, chosen[k]->distribution});
    nominal_.push_back(known[k].value);
    // The names in a .soe file may differ in case alone.
    std::uint64_t stream = stable_hash(lower(known[k].name));
    while (!taken.insert(stream).second) ++stream;
    streams_.push_back(stream);
  }
  if (parameters_.empty()) {
    throw UsageError("nothing varies; give a tolerance, as in --tol 'R*=1%' or --sigma 'C*=2%'");
  }
  if (std::ranges::any_of(parameters_, [&](std::size_t k) { return known[k].derived; })) {
    build_formulas(problem.values());
  }
}

void Sampler::build_formulas(const ir::Program& values) {
  ir::Program program{.input_count = values.input_count};
  ir::Builder builder(program);
  std::vector<ir::Value> factors(values.parameters.size(), ir::no_value);
  for (const std::size_t k : parameters_) factors[k] = builder.add_parameter("", 1);
  std::vector<ir::Value> moved(values.size()), results = factors;
  bool any_follows = false;
  const auto vary = [&](std::size_t k, ir::Value nominal) {
    if (factors[k] == ir::no_value) return nominal;
    any_follows |= !program.is_constant(nominal);
    return results[k] = builder.mul(nominal, factors[k]);
  };
  for (std::size_t n = 0; n < parameters_.size(); ++n) {
    vary(parameters_[n], builder.constant(nominal_[n]));
  }
  for (ir::Value v = 0; v < values.size(); ++v) {
    const ir::Instruction& instruction = values[v];
    const ir::Instruction& leaf =
        instruction.op == ir::Op::given_or ? values[instruction.args[0]] : instruction;
    if (leaf.op != ir::Op::parameter) {
      moved[v] = builder.copy(instruction, moved);
      continue;
    }
    const double given = values.parameters[leaf.index()].value;
    const bool follows = std::isnan(given) && &leaf != &instruction;
    moved[v] = vary(leaf.index(), follows ? moved[instruction.args[1]] : builder.constant(given));
  }
  if (!any_follows) return;
  for (const std::size_t k : parameters_) program.outputs.push_back({"", results[k]});
  formulas_ = passes::remove_dead_code(std::move(program));
}

std::uint64_t Sampler::draw(std::uint64_t first, std::span<double> values) const {
  const std::size_t width = parameters_.size(), count = values.size() / width;
  std::array<double, block> draws;
  for (std::size_t row = 0, rows = 0; row < count; row += rows) {
    const std::size_t offset = (first + row) % block;
    rows = std::min(block - offset, count - row);
    for (std::size_t k = 0; k < width; ++k) {
      const double spread = tolerances_[k].spread;
      draw_block(seed_, streams_[k], (first + row) / block,
                 tolerances_[k].distribution == Distribution::normal, draws.data());
      for (std::size_t n = 0; n < rows; ++n) {
        values[(row + n) * width + k] = 1 + spread * draws[offset + n];
      }
    }
  }
  std::uint64_t sign_changes = 0;
  for (std::size_t sample = 0; sample < count; ++sample) {
    const std::span<double> row = values.subspan(sample * width, width);
    sign_changes += !all_between(row, std::numeric_limits<double>::min(), HUGE_VAL);
    if (formulas_.outputs.empty()) {
      for (std::size_t k = 0; k < width; ++k) row[k] *= nominal_[k];
    } else {
      const std::vector<std::complex<double>> results = ir::evaluate(formulas_, row, 0);
      for (std::size_t k = 0; k < width; ++k) row[k] = results[k].real();
    }
  }
  return sign_changes;
}

}  // namespace jomega::sampling
