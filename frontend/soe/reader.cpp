#include "frontend/soe/reader.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include "frontend/soe/tokens.h"
#include "ir/builder.h"
#include "ir/interpret.h"
#include "support/fail.h"
#include "support/names.h"

namespace jomega {
namespace {

using ir::Op;
using ir::Value;
using soe::Token;

/// Only parentheses, calls and powers recurse; a chain of sums, products or signs is a loop.
constexpr int deepest_nesting = 500;
constexpr Value most_operations = 100'000'000;
constexpr double highest_multiplied_power = 64;

class Reader {
 public:
  Reader(std::string_view text, const std::string& path)
      : tokens_(text, path), builder_(file_.sequence.program) {}

  SequenceFile read() {
    while (tokens_.peek().kind != Token::Kind::end) {
      if (tokens_.peek().kind == Token::Kind::note) {
        read_heading(tokens_.take());
      } else if (!tokens_.take_if(";")) {
        read_statement();
      }
    }
    if (program().outputs.empty()) {
      if (last_.value == ir::no_value || versioned_)
        tokens_.refuse(tokens_.line(), "there is no output");
      program().outputs.push_back(last_);
    }
    check_block();
    return std::move(file_);
  }

 private:
  struct Binding {
    Value value;
    std::uint32_t line;
    enum { variable, declared, undeclared } kind;
  };

  ir::Program& program() { return file_.sequence.program; }

  /// A note on a line of its own. Those of other kinds are comments.
  void read_heading(const Token& note) {
    const std::vector<std::string> words = tokens_.words(note);
    if (words.size() < 2) return;
    if (words[0] == "format") {
      if (words[1] != std::to_string(soe_format)) {
        tokens_.refuse(note.line, fmt::format("the file has format {}, and this jomega reads {}",
                                              words[1], soe_format));
      }
      versioned_ = true;
    } else if (words[0] == "title") {
      file_.title = words[1];
    } else if (words[0] == "ac") {
      try {
        file_.sweep = Frequencies::grid(words[1]);
      } catch (const Error& error) {
        tokens_.refuse(note.line, error.what());
      }
    } else if (words[0] == "block") {
      if (words.size() < 3) tokens_.refuse(note.line, "a block needs a name and its pins");
      file_.sequence.block_name = words[1];
      file_.sequence.pins.assign(words.begin() + 2, words.end());
      block_line_ = note.line;
    }
  }

  void check_block() {
    const std::size_t pins = file_.sequence.pins.size(), entries = program().outputs.size();
    const auto side = static_cast<std::size_t>(std::lround(std::sqrt(entries)));
    if (pins == 0 || (side * side == entries && side >= pins)) return;
    tokens_.refuse(
        block_line_,
        fmt::format("{} outputs are not the square matrix of a block with {} pins", entries, pins));
  }

  Token take_name() {
    if (tokens_.peek().kind != Token::Kind::name) tokens_.refuse_next("a name");
    return tokens_.take();
  }

  void read_statement() {
    Token name = take_name();
    std::string_view keyword;
    if (tokens_.peek().kind == Token::Kind::name) {
      keyword = name.text;
      if (keyword != "param" && keyword != "stamp" && keyword != "output") {
        tokens_.refuse(name.line,
                       fmt::format("a statement starts with 'param', 'stamp', 'output' or "
                                   "'NAME =', not with '{} {}'",
                                   keyword, tokens_.peek().text));
      }
      name = take_name();
    }
    Value value = ir::no_value;
    if (tokens_.take_if("=")) {
      value = sum();
    } else if (keyword != "param") {
      tokens_.refuse_next("'='");
    }
    const std::string known_as = end_statement(name.text);
    if (keyword == "param") {
      bind(name, declare(known_as, value, name.line), Binding::declared);
      return;
    }
    bind(name, value, Binding::variable);
    last_ = {known_as, value};
    if (keyword == "output") {
      program().outputs.push_back(last_);
    } else {
      (keyword == "stamp" ? file_.sequence.stamps : file_.sequence.names)
          .push_back({value, known_as});
    }
  }

  /// A line's end will do for a semicolon. Returns the name that a note gives, or the identifier.
  std::string end_statement(std::string_view identifier) {
    const Token next = tokens_.peek();
    const bool ended = next.kind == Token::Kind::end || next.kind == Token::Kind::note ||
                       (next.kind == Token::Kind::name && next.line > tokens_.line());
    // Without this, a file that was cut short in its last line could pass for another function.
    if (!tokens_.take_if(";") && (!ended || versioned_)) tokens_.refuse_next("an operator or ';'");
    if (tokens_.peek().kind == Token::Kind::note && tokens_.peek().line == tokens_.line()) {
      const std::vector<std::string> words = tokens_.words(tokens_.take());
      if (words.size() == 1 && !words[0].empty()) return words[0];
    }
    return std::string(identifier);
  }

  void bind(const Token& name, Value value, decltype(Binding::kind) kind) {
    if (name.text == "s")
      tokens_.refuse(name.line, "s is the complex frequency, and cannot be set");
    const auto [entry, fresh] = bindings_.try_emplace(name.text, Binding{value, name.line, kind});
    Binding& binding = entry->second;
    if (!fresh && binding.kind == Binding::undeclared) {
      tokens_.refuse(binding.line,
                     fmt::format("{} is used before line {} defines it", name.text, name.line));
    }
    if (!fresh && (binding.kind == Binding::declared || kind == Binding::declared)) {
      tokens_.refuse(name.line,
                     fmt::format("{} is defined already, on line {}", name.text, binding.line));
    }
    binding.value = value;
  }

  Value declare(const std::string& name, Value formula, std::uint32_t line) {
    if (!parameter_names_.insert(name).second) {
      tokens_.refuse(line, fmt::format("there is a parameter {} already", name));
    }
    file_.parameter_lines.push_back(line);
    if (formula == ir::no_value) return builder_.add_parameter(name, std::nan(""));
    if (const auto number = number_of(formula)) return builder_.add_parameter(name, *number);
    if (program().is_complex(formula) || depends_on_s(formula)) {
      tokens_.refuse(line, fmt::format("the parameter {} must be real, and not depend on s", name));
    }
    return builder_.make(Op::given_or, builder_.add_parameter(name, std::nan("")), formula);
  }

  /// What a real value comes to, if it is made of numbers alone.
  std::optional<double> number_of(Value value) {
    for (auto v = static_cast<Value>(numbers_.size()); v <= value; ++v) {
      const ir::Instruction& step = program()[v];
      std::array<double, 3> x{};
      bool is_number = ir::arity(step.op) > 0 && !ir::is_conversion(step.op);
      for (std::size_t k = 0; const Value operand : step.operands()) {
        is_number = is_number && numbers_[operand];
        x[k++] = numbers_[operand].value_or(0);
      }
      numbers_.emplace_back();
      if (is_number) numbers_[v] = ir::apply_real(step.op, x[0], x[1], x[2]);
      if (step.op == Op::constant) numbers_[v] = step.number();
    }
    return numbers_[value];
  }

  bool depends_on_s(Value value) {
    for (auto v = static_cast<Value>(per_point_.size()); v <= value; ++v) {
      per_point_.push_back(program()[v].op == Op::input ||
                           std::ranges::any_of(program()[v].operands(),
                                               [&](Value a) -> bool { return per_point_[a]; }));
    }
    return per_point_[value];
  }

  Value look_up(const Token& name) {
    if (name.text == "s") return builder_.s();
    if (const auto found = bindings_.find(name.text); found != bindings_.end()) {
      return found->second.value;
    }
    if (versioned_) {
      std::vector<std::string> known;
      known.reserve(bindings_.size());
      for (const auto& binding : bindings_) known.emplace_back(binding.first);
      std::ranges::sort(known);
      tokens_.refuse(name.line,
                     fmt::format("{} is not defined{}", name.text, suggestion(name.text, known)));
    }
    const Value value = declare(std::string(name.text), ir::no_value, name.line);
    bind(name, value, Binding::undeclared);
    return value;
  }

  Value sum() {
    Value value = product();
    while (tokens_.peek().is("+") || tokens_.peek().is("-")) {
      const Op op = tokens_.take().is("+") ? Op::add : Op::sub;
      value = builder_.make(op, value, product());
    }
    return value;
  }

  Value product() {
    Value value = signed_power();
    while (tokens_.peek().is("*") || tokens_.peek().is("/")) {
      const Op op = tokens_.take().is("*") ? Op::mul : Op::div;
      value = builder_.make(op, value, signed_power());
    }
    return value;
  }

  Value signed_power() {
    if (++depth_ > deepest_nesting) {
      tokens_.refuse(tokens_.line(),
                     fmt::format("the expression is nested over {} deep", deepest_nesting));
    }
    if (program().size() > most_operations) {
      tokens_.refuse(tokens_.line(), fmt::format("there are over {} operations", most_operations));
    }
    bool negative = false;
    while (tokens_.peek().is("+") || tokens_.peek().is("-")) negative ^= tokens_.take().is("-");
    Value value = operand();
    if (tokens_.take_if("^")) {
      const std::uint32_t line = tokens_.line();
      if (exponent_depth_ == depth_) {
        tokens_.refuse(line, "tools disagree on a^b^c; write (a^b)^c or a^(b^c)");
      }
      const int outer = std::exchange(exponent_depth_, depth_ + 1);
      value = power(value, signed_power());
      exponent_depth_ = outer;
    }
    --depth_;
    return negative ? builder_.neg(value) : value;
  }

  /// Small whole powers are products, which keeps s^2 rational.
  Value power(Value base, Value exponent) {
    const double n = number_of(exponent).value_or(0.5);
    if (n == std::floor(n) && std::abs(n) <= highest_multiplied_power) {
      Value result = builder_.constant(1.0);
      for (auto bits = static_cast<unsigned>(std::abs(n)); bits > 0; bits /= 2) {
        if (bits % 2 == 1) result = builder_.mul(result, base);
        if (bits > 1) base = builder_.mul(base, base);
      }
      return n < 0 ? builder_.reciprocal(result) : result;
    }
    if (!program().is_complex(base) && !program().is_complex(exponent)) {
      return builder_.make(Op::pow, base, exponent);
    }
    return builder_.make(Op::exp, builder_.mul(exponent, builder_.make(Op::log, base)));
  }

  Value operand() {
    if (tokens_.peek().kind == Token::Kind::number) return builder_.constant(tokens_.take().number);
    if (tokens_.take_if("(")) {
      const Value value = sum();
      if (!tokens_.take_if(")")) tokens_.refuse_next("an operator or ')'");
      return value;
    }
    if (tokens_.peek().kind != Token::Kind::name) tokens_.refuse_next("a name, a number or '('");
    const Token name = tokens_.take();
    return tokens_.take_if("(") ? call(name) : look_up(name);
  }

  Value call(const Token& name) {
    const Op op = soe_function(name.text);
    if (op == Op::constant)
      tokens_.refuse(name.line, fmt::format("there is no function {}", name.text));
    std::array<Value, 3> args{};
    bool complex = false;
    for (int k = 0; k < ir::arity(op); ++k) {
      args[k] = sum();
      complex |= program().is_complex(args[k]);
      const std::string_view due = k + 1 < ir::arity(op) ? "," : ")";
      if (!tokens_.take_if(due)) tokens_.refuse_next(fmt::format("an operator or '{}'", due));
    }
    if (complex && op == Op::pow) return power(args[0], args[1]);
    if (complex && op == Op::abs) return builder_.make(Op::sqrt, builder_.make(Op::norm, args[0]));
    if (complex && ir::needs_real_operands(op)) {
      tokens_.refuse(name.line, fmt::format("{} takes real values only", name.text));
    }
    return builder_.make(op, args[0], args[1], args[2]);
  }

  soe::Tokens tokens_;
  SequenceFile file_;
  ir::Builder builder_;
  std::unordered_map<std::string_view, Binding> bindings_;
  std::unordered_set<std::string> parameter_names_;
  std::vector<bool> per_point_;
  std::vector<std::optional<double>> numbers_;
  ir::Output last_;
  bool versioned_ = false;
  std::uint32_t block_line_ = 0;
  int depth_ = 0;
  /// The depth of the exponent that is being read, if any.
  int exponent_depth_ = 0;
};

}  // namespace

ir::Op soe_function(std::string_view name) {
  const auto* const facts = std::ranges::find(ir::all_ops, name, &ir::OpFacts::name);
  return facts != ir::all_ops.end() && ir::is_called(facts->op) ? facts->op : Op::constant;
}

SequenceFile parse_sequence(std::string_view text, const std::string& path) {
  return Reader(text, path).read();
}

}  // namespace jomega
