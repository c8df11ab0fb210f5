#include "backends/source/straight.h"

#include <fmt/core.h>

#include <algorithm>

#include "backends/kernel.h"
#include "backends/source/text.h"
#include "ir/slots.h"

namespace jomega::backends {
namespace {

using ir::Op;
using ir::Value;
using Kind = Statement::Kind;

/// A compiler's time grows faster than a function's length.
constexpr std::size_t function_length = 400;

/// The operations that become statements, in order.
std::vector<Value> computed_values(const ir::Program& program) {
  const std::vector<bool> live = ir::live_values(program);
  std::vector<Value> computed;
  for (Value v = 0; v < program.size(); ++v) {
    if (live[v] && is_computed(program[v])) computed.push_back(v);
  }
  return computed;
}

class StraightWriter {
 public:
  StraightWriter(const ir::Program& program, const Frame& frame,
                 std::span<const std::string> known_names, const Dialect& dialect)
      : program_(program),
        frame_(frame),
        known_names_(known_names),
        dialect_(dialect),
        computed_(computed_values(program)),
        last_read_(program.size()),
        rows_(program.size()),
        places_(program.size()) {
    for (std::uint32_t step = 0; step < computed_.size(); ++step) {
      last_read_[computed_[step]] = step;
      for (const Value operand : program[computed_[step]].operands()) last_read_[operand] = step;
    }
    for (std::size_t k = 0; k < program.outputs.size(); ++k) {
      const Value v = program.outputs[k].value;
      if (program.is_complex(v)) places_[program[v].args[1]].push_back(frame.outputs[k] + 1);
      places_[program.is_complex(v) ? program[v].args[0] : v].push_back(frame.outputs[k]);
    }
  }

  StraightCode write(std::size_t loop_length) {
    if (loop_length == 0) loop_length = frame_.is_prepare ? function_length : choose_length();
    std::size_t begin = 0, function_begin = 0;
    for (const std::size_t end : loop_ends(loop_length)) {
      if (begin == 0 || frame_.is_prepare || end - function_begin > function_length) {
        code_.functions.emplace_back();
        function_begin = begin;
        section_ = 0;
      }
      write_loop(begin, end);
      begin = end;
    }
    for (Value v = 0; v < program_.size(); ++v) {
      if (ir::arity(program_[v].op) == 0) store_outputs(v);
    }
    code_.row_count = frame_.first_free_row + pool_.size();
    return std::move(code_);
  }

 private:
  /// A chain waits on latency, which a core hides by overlapping the turns of a short loop. Code
  /// with work to do meanwhile is better off in long loops, which keep more in registers.
  std::size_t choose_length() const {
    constexpr std::size_t short_loop = 30, long_loop = 240, window = 60;
    return latency_per_instruction(program_, window) > 1.5 ? short_loop : long_loop;
  }

  /// Each loop ends, near its due length, where the fewest values have to pass through memory.
  std::vector<std::size_t> loop_ends(std::size_t length) const {
    const std::size_t count = computed_.size();
    std::vector<int> crossing(count + 1);
    for (std::size_t step = 0; step < count; ++step) {
      ++crossing[step + 1];
      --crossing[last_read_[computed_[step]] + 1];
    }
    for (std::size_t step = 0; step < count; ++step) crossing[step + 1] += crossing[step];
    std::vector<std::size_t> ends;
    for (std::size_t begin = 0; begin + length + length / 4 < count; begin = ends.back()) {
      const auto due = crossing.begin() + static_cast<std::ptrdiff_t>(begin + length);
      const auto slack = static_cast<std::ptrdiff_t>(length / 4);
      ends.push_back(std::min_element(due - slack, due + slack + 1) - crossing.begin());
    }
    ends.push_back(count);
    return ends;
  }

  void write_loop(std::size_t begin, std::size_t end) {
    function().loops.emplace_back();
    locals_.clear();
    std::vector<Value> dying;
    for (std::size_t step = begin; step < end; ++step) {
      const Value v = computed_[step];
      compute(v);
      if (last_read_[v] >= end) {
        rows_[v] = frame_.first_free_row + pool_.take();
        add(Kind::store, row(rows_[v]), name_of(v));
      }
      store_outputs(v);
      for (const Value operand : program_[v].operands()) {
        if (operand < computed_[begin] && ir::arity(program_[operand].op) > 0 &&
            last_read_[operand] == step && std::ranges::count(dying, operand) == 0)
          dying.push_back(operand);
      }
    }
    for (const Value v : dying) pool_.give_back(rows_[v] - frame_.first_free_row);
  }

  void compute(Value v) {
    const ir::Instruction& instruction = program_[v];
    if (instruction.section != 0 && instruction.section != section_) {
      section_ = instruction.section;
      add(Kind::heading, "", comment_text(program_.sections[section_], 80));
    }
    std::array<std::string, 3> in;
    for (int k = 0; k < ir::arity(instruction.op); ++k) in[k] = read(instruction.args[k]);
    define(name_of(v),
           fmt::format(fmt::runtime(dialect_.formula(instruction.op)), in[0], in[1], in[2]));
  }

  void store_outputs(Value v) {
    for (const std::uint32_t place : places_[v]) {
      std::string value = read(v);
      add(Kind::store, frame_.is_prepare ? known(place) : row(place), std::move(value));
    }
  }

  std::string name_of(Value v) const {
    const ir::Instruction& instruction = program_[v];
    if (instruction.op == Op::parameter) return known_names_[instruction.index()];
    if (instruction.op == Op::input) {
      if (instruction.index() == ir::sigma_input) return "sigma";
      if (instruction.index() == ir::omega_input) return "omega";
      return fmt::format("weight{}", instruction.index() - 2);
    }
    return frame_.is_prepare && !places_[v].empty() ? known_names_[places_[v][0]]
                                                    : fmt::format("t{}", v);
  }

  /// A literal, or a local, which is loaded when a loop first needs it.
  std::string read(Value v) {
    const ir::Instruction& instruction = program_[v];
    if (instruction.op == Op::constant) {
      const std::string literal = dialect_.number(instruction.number());
      return literal.starts_with('-') ? "(" + literal + ")" : literal;
    }
    std::string name = name_of(v);
    if (std::ranges::find(locals_, name) == locals_.end()) {
      define(name, instruction.op == Op::parameter ? known(instruction.index())
                   : instruction.op == Op::input   ? row(instruction.index())
                                                   : row(rows_[v]));
    }
    return name;
  }

  std::string known(std::uint32_t place) {
    function().uses_known = true;
    return dialect_.known_at(std::to_string(place));
  }

  std::string row(std::uint32_t index) {
    function().uses_rows = true;
    return dialect_.row_at(std::to_string(index), frame_.is_prepare);
  }

  void define(const std::string& name, std::string value) {
    locals_.push_back(name);
    add(Kind::definition, name, std::move(value));
  }

  void add(Kind kind, std::string target, std::string value) {
    function().loops.back().push_back({kind, std::move(target), std::move(value)});
  }

  StraightFunction& function() { return code_.functions.back(); }

  const ir::Program& program_;
  const Frame& frame_;
  std::span<const std::string> known_names_;
  const Dialect& dialect_;
  std::vector<Value> computed_;
  /// By value: the last step of `computed_` that needs it, the row in which it waits for a later
  /// loop, and the places of the outputs that it is.
  std::vector<std::uint32_t> last_read_;
  std::vector<std::uint32_t> rows_;
  std::vector<std::vector<std::uint32_t>> places_;
  std::vector<std::string> locals_;
  std::uint16_t section_ = 0;
  ir::SlotPool pool_;
  StraightCode code_;
};

}  // namespace

StraightCode write_straight(const ir::Program& program, const Frame& frame,
                            std::span<const std::string> known_names, const Dialect& dialect,
                            std::size_t loop_length) {
  return StraightWriter(program, frame, known_names, dialect).write(loop_length);
}

}  // namespace jomega::backends
