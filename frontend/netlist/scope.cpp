#include "frontend/netlist/scope.h"

#include <cmath>
#include <numbers>

#include "frontend/netlist/functions.h"
#include "frontend/netlist/limits.h"

namespace jomega::netlist {
namespace {

Scope::Binding* find_binding(Scope& scope, std::string_view name) {
  if (const auto bound = scope.bindings.find(name); bound != scope.bindings.end()) {
    return &bound->second;
  }
  const auto defined = scope.definition->parameters.find(name);
  if (defined == scope.definition->parameters.end()) return nullptr;
  return &(scope.bindings[defined->first] = {&defined->second});
}

class Descent {
 public:
  explicit Descent(std::size_t& depth) : depth_(depth) {
    if (depth >= limits::definition_depth) {
      fail("parameters and functions use one another over the limit of {} deep",
           limits::definition_depth);
    }
    ++depth;
  }
  ~Descent() { --depth_; }
  Descent(const Descent&) = delete;
  Descent& operator=(const Descent&) = delete;

 private:
  std::size_t& depth_;
};

}  // namespace

bool Scope::defines(std::string_view parameter) const {
  for (const Scope* scope = this; scope; scope = scope->caller) {
    if (scope->bindings.contains(parameter) || scope->definition->parameters.contains(parameter)) {
      return true;
    }
  }
  return false;
}

struct Formulas::Frame {
  Context context;
  /// On an X card: the instance, whose parameters serve where the caller has none of a name.
  Scope* callee = nullptr;
  const Function* function = nullptr;
  std::span<const Value> arguments;
};

Value Formulas::evaluate(const Expression& expression, const Context& context) {
  return run(expression, {context});
}

Value Formulas::evaluate_name(std::string_view name, const Context& context) {
  return resolve(name, {context});
}

Value Formulas::run(const Expression& expression, const Frame& frame) {
  using Kind = Expression::Step::Kind;
  values_.spend(expression.steps.size());
  if (expression.steps.size() == 1 && expression.steps[0].kind == Kind::number) {
    return values_.constant(expression.steps[0].number);
  }
  const Descent descent(depth_);
  std::vector<Value> stack;
  stack.reserve(expression.steps.size());
  for (const Expression::Step& step : expression.steps) {
    Sensors* const sensors = frame.context.sensors;
    if ((step.kind == Kind::voltage || step.kind == Kind::current) && !sensors)
      fail("v() and i() cannot stand in this value");
    Value value = ir::no_value;
    switch (step.kind) {
      case Kind::number: value = values_.constant(step.number); break;
      case Kind::name: value = resolve(step.text, frame); break;
      case Kind::call: value = call(step.text, std::span(stack).last(step.count), frame); break;
      case Kind::voltage: value = sensors->voltage(step.text, step.second); break;
      case Kind::current: value = sensors->current(step.text); break;
    }
    stack.resize(stack.size() - step.count);
    stack.push_back(value);
  }
  return stack.back();
}

Value Formulas::resolve(std::string_view name, const Frame& frame) {
  for (std::size_t k = 0; k < frame.arguments.size(); ++k) {
    if (same_name(frame.function->arguments[k], name)) return frame.arguments[k];
  }
  if (frame.context.laplace && same_name(name, "s")) return values_.s();
  for (Scope* scope = frame.context.scope; scope; scope = scope->caller) {
    Scope::Binding* binding = find_binding(*scope, name);
    // A subcircuit's default `r={r}` means the r outside.
    if (!binding || (binding->evaluating && binding == waiting_.back() && scope->caller)) continue;
    return bound_value(*binding, *scope);
  }
  if (frame.callee) {
    Scope::Binding* binding = find_binding(*frame.callee, name);
    if (binding && !binding->evaluating) return bound_value(*binding, *frame.callee);
  }
  if (same_name(name, "pi")) return values_.constant(std::numbers::pi);
  if (same_name(name, "e")) return values_.constant(std::numbers::e);
  if (is_one_of(name, {"temp", "temper"})) return temperature_;
  if (same_name(name, "time")) return values_.constant(0.0);
  if (same_name(name, "hertz")) return hertz(values_);
  if (same_name(name, "s")) return values_.s();
  return values_.free_symbol(name, frame.context.where);
}

Value Formulas::call(std::string_view name, std::span<const Value> arguments, const Frame& frame) {
  if (name == "-" && arguments.size() == 2 && frame.context.sensors) {
    const Value across = frame.context.sensors->difference(arguments[0], arguments[1]);
    if (across != ir::no_value) return across;
  }
  for (Scope* scope = frame.context.scope; scope && starts_name(name[0]); scope = scope->caller) {
    if (scope->definition->functions.empty()) continue;
    const auto found = scope->definition->functions.find(name);
    if (found == scope->definition->functions.end()) continue;
    const Function& function = found->second;
    if (function.arguments.size() != arguments.size()) {
      fail("{}() takes {} arguments, not {}", name, function.arguments.size(), arguments.size());
    }
    return run(function.body, {frame.context, frame.callee, &function, arguments});
  }
  return apply_function(values_, name, arguments);
}

void Formulas::refuse_cycle(const Scope::Binding& binding) const {
  std::string chain;
  for (auto link = std::find(waiting_.begin(), waiting_.end(), &binding); link != waiting_.end();
       ++link) {
    (chain += (*link)->assignment->name) += " -> ";
  }
  fail("parameters are defined in a circle: {}{}", chain, binding.assignment->name);
}

Value Formulas::bound_value(Scope::Binding& binding, Scope& scope) {
  if (binding.value != ir::no_value) return binding.value;
  if (binding.failure) throw CardError(*binding.failure);
  if (binding.evaluating) refuse_cycle(binding);
  const Assignment& assignment = *binding.assignment;
  const Location where = assignment.card.where;
  binding.evaluating = true;
  waiting_.push_back(&binding);
  try {
    const Value formula =
        run(assignment.formula,
            binding.from_caller ? Frame{{scope.caller, where}, &scope} : Frame{{&scope, where}});
    if (values_.program().is_constant(formula) && std::isnan(values_.nominal(formula))) {
      fail("the formula of {} gives no number", assignment.name);
    }
    binding.value = values_.named(scope.prefix + std::string(assignment.name), formula, where);
  } catch (const FatalError&) {
    throw;
  } catch (const CardError& error) {
    binding.failure = error;
  } catch (const Error& error) {
    binding.failure.emplace(assignment.card, error.what());
  }
  waiting_.pop_back();
  binding.evaluating = false;
  if (binding.failure) throw CardError(*binding.failure);
  return binding.value;
}

}  // namespace jomega::netlist
