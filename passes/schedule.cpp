#include "passes/schedule.h"

#include <algorithm>
#include <numeric>

namespace jomega::passes {
namespace {

using ir::Value;

class Scheduler {
 public:
  explicit Scheduler(const ir::Program& program)
      : program_(program),
        rates_(ir::rates(program)),
        unread_(ir::use_counts(program)),
        first_user_(program.size() + 2),
        is_placed_(program.size()) {
    for (const ir::Instruction& instruction : program.code) {
      for (const Value operand : instruction.operands()) ++first_user_[operand + 2];
    }
    std::partial_sum(first_user_.begin(), first_user_.end(), first_user_.begin());
    users_.resize(first_user_.back());
    for (Value v = 0; v < program.size(); ++v) {
      for (const Value operand : program[v].operands()) users_[first_user_[operand + 1]++] = v;
    }
  }

  /// Depth first from the outputs, the earliest operand first.
  std::vector<Value> run() {
    for (Value v = 0; v < program_.size(); ++v) {
      if (rates_[v] != ir::Rate::per_point) append(v);
    }
    for (const ir::Output& output : program_.outputs) {
      for (std::vector<Value> stack{output.value}; !stack.empty();) {
        const Value v = stack.back(), next = is_placed_[v] ? ir::no_value : earliest_missing(v);
        if (next != ir::no_value) {
          stack.push_back(next);
          continue;
        }
        stack.pop_back();
        place(v);
      }
    }
    return std::move(order_);
  }

 private:
  Value earliest_missing(Value v) const {
    Value earliest = ir::no_value;
    for (const Value operand : program_[v].operands()) {
      if (!is_placed_[operand]) earliest = std::min(earliest, operand);
    }
    return earliest;
  }

  void append(Value v) {
    is_placed_[v] = true;
    order_.push_back(v);
    for (const Value operand : program_[v].operands()) --unread_[operand];
  }

  bool frees_a_slot(Value v) const {
    return std::ranges::any_of(program_[v].operands(), [&](Value operand) {
      return unread_[operand] == 1 && rates_[operand] == ir::Rate::per_point;
    });
  }

  /// Places a value, and then whatever that makes ready and takes no further slot.
  void place(Value first) {
    for (std::vector<Value> ready{first}; !ready.empty();) {
      const Value v = ready.back();
      ready.pop_back();
      if (is_placed_[v]) continue;
      append(v);
      const auto offer_users = [&](Value value) {
        for (std::uint32_t k = first_user_[value + 1]; k-- > first_user_[value];) {
          const Value user = users_[k];
          if (!is_placed_[user] && earliest_missing(user) == ir::no_value && frees_a_slot(user))
            ready.push_back(user);
        }
      };
      offer_users(v);
      for (const Value operand : program_[v].operands()) {
        if (unread_[operand] == 1 && rates_[operand] == ir::Rate::per_point) offer_users(operand);
      }
    }
  }

  const ir::Program& program_;
  std::vector<ir::Rate> rates_;
  std::vector<std::uint32_t> unread_;
  std::vector<std::uint32_t> first_user_;
  std::vector<Value> users_;
  std::vector<bool> is_placed_;
  std::vector<Value> order_;
};

}  // namespace

std::size_t count_slots(const ir::Program& program) {
  const std::vector<ir::Rate> rates = ir::rates(program);
  std::vector<std::uint32_t> unread = ir::use_counts(program);
  const auto size = [&](Value v) -> std::size_t {
    return rates[v] != ir::Rate::per_point ? 0 : program.is_complex(v) ? 2 : 1;
  };
  std::size_t alive = 0, most = 0;
  for (Value v = 0; v < program.size(); ++v) {
    for (const Value operand : program[v].operands()) {
      if (--unread[operand] == 0) alive -= size(operand);
    }
    if (unread[v] > 0) alive += size(v);
    most = std::max(most, alive);
  }
  return most;
}

ir::Program schedule(ir::Program program) {
  const std::size_t before = count_slots(program);
  std::vector<ir::Instruction> code;
  code.reserve(program.size());
  std::vector<Value> moved(program.size());
  for (const Value v : Scheduler(program).run()) {
    moved[v] = static_cast<Value>(code.size());
    code.push_back(program[v]);
    for (Value& operand : code.back().operands()) operand = moved[operand];
  }
  std::vector<ir::Output> outputs = program.outputs;
  for (ir::Output& output : outputs) output.value = moved[output.value];
  program.code.swap(code);
  program.outputs.swap(outputs);
  if (count_slots(program) >= before) {
    program.code.swap(code);
    program.outputs.swap(outputs);
  }
  return program;
}

}  // namespace jomega::passes
