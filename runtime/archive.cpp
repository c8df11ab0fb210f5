// The first line is "jomega-model 1 CHECKSUM". Then come the fields in the order of `transfer`,
// each with a space after it: a number in decimal, a string as LENGTH:BYTES, a list as its length
// and its items, an enumeration as its name, and a program as its text form.
//
// To add a field, raise `format`, and transfer the field only in archives of that format or later.

#include "jomega/archive.h"

#include <algorithm>
#include <charconv>

#include "frontend/circuit/parameters.h"
#include "frontend/circuit/sweep_words.h"
#include "ir/text.h"
#include "runtime/model_state.h"
#include "support/fail.h"
#include "support/hash.h"

namespace jomega {
namespace {

constexpr std::string_view magic = "jomega-model ";
constexpr int format = 1;

void require(bool holds) {
  if (!holds) fail("the saved model is damaged");
}

/// Writes fields or reads them, so that their order is stated once.
class Archive {
 public:
  Archive() = default;
  explicit Archive(std::string_view bytes) : is_reading(true), unread(bytes) {}

  const bool is_reading = false;
  std::string_view unread;
  std::string written;

  template <class... Fields>
  void operator()(Fields&... fields) {
    (field(fields), ...);
  }

  /// `names` are in the order of the enumeration.
  template <class Enum>
  void choice(Enum& value, std::initializer_list<std::string_view> names) {
    ensure(static_cast<std::size_t>(value) < names.size(), "an enumerator has no saved name");
    std::string name(names.begin()[static_cast<std::size_t>(value)]);
    field(name);
    const auto* const found = std::ranges::find(names, name);
    require(found != names.end());
    value = static_cast<Enum>(found - names.begin());
  }

 private:
  template <class Number>
  void number(Number& value, char end) {
    if (!is_reading) {
      written += fmt::format("{}{}", value, end);
      return;
    }
    const auto [stop, error] = std::from_chars(unread.begin(), unread.end(), value);
    require(error == std::errc() && stop != unread.end() && *stop == end);
    unread.remove_prefix(stop + 1 - unread.begin());
  }

  template <class Field>
  void field(Field& value) {
    if constexpr (std::is_same_v<Field, bool>) {
      int bit = value;
      number(bit, ' ');
      value = bit != 0;
    } else if constexpr (std::is_arithmetic_v<Field>) {
      number(value, ' ');
    } else if constexpr (requires { value.begin(); }) {
      std::size_t size = value.size();
      number(size, ' ');
      require(!is_reading || size <= unread.size());
      if constexpr (requires { value.resize(size); }) value.resize(size);
      require(size == value.size());
      for (auto& item : value) field(item);
    } else {
      transfer(*this, value);
    }
  }

  void field(std::string& text) {
    std::size_t size = text.size();
    number(size, ':');
    if (!is_reading) {
      written.append(text) += ' ';
      return;
    }
    require(size < unread.size());
    text = unread.substr(0, size);
    unread.remove_prefix(size + 1);
  }
};

void transfer(Archive& archive, Location& where) { archive(where.file, where.line); }

void transfer(Archive& archive, Control& control) {
  archive(control.gain, control.positive, control.negative, control.element);
}

void transfer(Archive& archive, Element& element) {
  archive.choice(element.kind,
                 {"R", "C", "L", "K", "V", "I", "E", "G", "op-amp", "line", "lossy-line"});
  archive(element.name, element.nodes, element.value, element.second, element.controls,
          element.coupled, element.instance, element.drive, element.where);
}

void transfer(Archive& archive, Instance& instance) {
  archive(instance.name, instance.definition, instance.parent, instance.pins, instance.pin_names);
}

void transfer(Archive& archive, Response& response) {
  archive(response.name, response.numerator.terms, response.numerator.drive,
          response.denominator.terms, response.denominator.drive);
}

void transfer(Archive& archive, ir::Program& program) {
  std::string text = archive.is_reading ? "" : ir::print_program(program);
  archive(text);
  if (archive.is_reading) program = ir::parse_program(text, "the saved model");
}

/// Point by point, unless it is a grid so long that it has never been listed.
void transfer(Archive& archive, Frequencies& sweep) {
  std::string grid = sweep.size() > 1'000'000 ? sweep_words(sweep) : "";
  if (grid.starts_with("list")) grid.clear();
  std::vector<double> hertz = grid.empty() ? sweep.all() : std::vector<double>();
  archive(grid, hertz);
  sweep = grid.empty() ? Frequencies(std::move(hertz)) : Frequencies::grid(grid);
}

void transfer(Archive& archive, Circuit& circuit) {
  PartitionSettings& tearing = circuit.partitioning;
  archive(circuit.title, circuit.files, circuit.nodes, circuit.elements, circuit.instances,
          circuit.values, circuit.parameter_locations, circuit.sweep);
  archive(tearing.bmin, tearing.parts, tearing.main_tree_passes, tearing.subtree_passes,
          tearing.automatic, tearing.delete_op_amps);
}

void transfer_model(Archive& archive, Problem& problem, Options& options) {
  archive.choice(options.partition, {"auto", "subckt", "loop-index", "nested", "none"});
  archive.choice(options.form, {"stable", "compact"});
  archive.choice(options.backend, {"auto", "jit", "vm"});
  bool is_sequence = problem.sequence.has_value();
  archive(problem.circuit, problem.responses, is_sequence);
  if (!is_sequence) return;
  if (archive.is_reading) problem.sequence.emplace();
  archive(problem.sequence->program);
}

/// The checksum guards against accidents. This guards the indices that the analysis follows.
void check_indices(const Problem& problem) {
  const Circuit& circuit = problem.circuit;
  const auto node = [&](Node n) { require(n < circuit.nodes.size()); };
  const auto element = [&](ElementId id) {
    require(id == no_element || id < circuit.elements.size());
  };
  const auto place = [&](Location where) { require(where.file < circuit.files.size()); };
  const auto control = [&](const Control& term) {
    require(term.gain < circuit.values.size());
    node(term.positive);
    node(term.negative);
    element(term.element);
  };
  require(!circuit.files.empty() && !circuit.nodes.empty() && !circuit.instances.empty());
  require(problem.sequence ? !problem.sequence->program.outputs.empty()
                           : !problem.responses.empty());
  std::ranges::for_each(circuit.parameter_locations, place);
  for_each_value(circuit.elements,
                 [&](ir::Value value) { require(value < circuit.values.size()); });
  for (const Element& part : circuit.elements) {
    require(part.instance < circuit.instances.size());
    place(part.where);
    std::ranges::for_each(part.nodes, node);
    std::ranges::for_each(part.coupled, element);
    std::ranges::for_each(part.controls, control);
  }
  for (std::size_t k = 0; k < circuit.instances.size(); ++k) {
    require(circuit.instances[k].parent < std::max<std::size_t>(k, 1));
    std::ranges::for_each(circuit.instances[k].pins, node);
  }
  for (const Response& response : problem.responses) {
    std::ranges::for_each(response.numerator.terms, control);
    std::ranges::for_each(response.denominator.terms, control);
  }
}

}  // namespace

std::string save_model(const Model& model) {
  const Model::State& state = model.state();
  Problem problem = state.problem;
  Options options{
      .partition = state.analysis.partition, .form = state.analysis.form, .backend = state.backend};
  Archive archive;
  transfer_model(archive, problem, options);
  return fmt::format("{}{} {:016x}\n{}", magic, format, stable_hash(archive.written),
                     archive.written);
}

Model load_model(std::string_view bytes, const Options& options) {
  if (!bytes.starts_with(magic)) fail("these bytes are not a saved model");
  Archive archive(bytes.substr(magic.size()));
  int saved_format = 0;
  archive(saved_format);
  require(saved_format >= 1);
  if (saved_format > format) {
    fail("the model was saved in format {}, and this jomega reads up to {}; use a later one",
         saved_format, format);
  }
  const std::string_view checksum = archive.unread.substr(0, 17);
  archive.unread.remove_prefix(checksum.size());
  require(checksum == fmt::format("{:016x}\n", stable_hash(archive.unread)));
  Problem problem;
  Options saved{.threads = options.threads, .progress = options.progress};
  transfer_model(archive, problem, saved);
  require(archive.unread.empty());
  check_indices(problem);
  return compile_problem(std::move(problem), saved);
}

}  // namespace jomega
