#include "passes/schedule.h"

#include <algorithm>
#include <numeric>

#include "ir/builder.h"

namespace jomega::passes {
namespace {

using ir::Value;

/// Within this many operations of s are the elements' stamps.
constexpr std::uint32_t stamp_depth = 3;
/// The analysis leaves a longer program in the order of its tree, which is hard to better.
constexpr std::size_t most_reordered = 50'000;

/// The longest chain from an input to each value; 0 if it depends on none.
std::vector<std::uint32_t> depths_of(const ir::Program& program) {
  std::vector<std::uint32_t> depths(program.size());
  for (Value v = 0; v < program.size(); ++v) {
    depths[v] = program[v].op == ir::Op::input;
    for (const Value operand : program[v].operands()) {
      if (depths[operand] > 0) depths[v] = std::max(depths[v], depths[operand] + 1);
    }
  }
  return depths;
}

/// Builds one order. What does not depend on the inputs goes first, since it will be hoisted.
class Scheduler {
 public:
  explicit Scheduler(const ir::Program& program)
      : program_(program), depths_(depths_of(program)), moved_(program.size(), ir::no_value) {
    result_.code.reserve(program.size());
    for (Value v = 0; v < program.size(); ++v) {
      if (depths_[v] == 0) append(v);
    }
  }

  /// The program's own order, but for the stamps, which wait until they are needed.
  ir::Program in_order() {
    for (Value v = 0; v < program_.size(); ++v) {
      if (depths_[v] > stamp_depth) demand(v);
    }
    return finish();
  }

  /// Depth first from the outputs. After each value comes whatever it makes ready and that takes
  /// no further slot.
  ir::Program depth_first() {
    unread_ = ir::use_counts(program_);
    first_user_.resize(program_.size() + 2);
    for (const ir::Instruction& instruction : program_.code) {
      for (const Value operand : instruction.operands()) ++first_user_[operand + 2];
    }
    std::partial_sum(first_user_.begin(), first_user_.end(), first_user_.begin());
    users_.resize(first_user_.back());
    for (Value v = 0; v < program_.size(); ++v) {
      for (const Value operand : program_[v].operands()) users_[first_user_[operand + 1]++] = v;
    }
    return finish();
  }

 private:
  ir::Program finish() {
    result_.outputs = program_.outputs;
    for (ir::Output& output : result_.outputs) {
      demand(output.value);
      output.value = moved_[output.value];
    }
    return std::move(result_);
  }

  bool is_placed(Value v) const { return moved_[v] != ir::no_value; }

  /// The deeper operand goes first, as it needs the more slots on its way (Sethi and Ullman).
  Value deepest_missing(Value v) const {
    Value deepest = ir::no_value;
    for (const Value operand : program_[v].operands()) {
      if (!is_placed(operand) && (deepest == ir::no_value || depths_[operand] > depths_[deepest]))
        deepest = operand;
    }
    return deepest;
  }

  void append(Value v) {
    moved_[v] = result_.size();
    result_.code.push_back(program_[v]);
    for (Value& operand : result_.code.back().operands()) operand = moved_[operand];
  }

  void demand(Value root) {
    for (stack_.assign(1, root); !stack_.empty();) {
      const Value v = stack_.back(), next = deepest_missing(v);
      if (next != ir::no_value) {
        stack_.push_back(next);
        continue;
      }
      stack_.pop_back();
      if (is_placed(v)) continue;
      if (unread_.empty()) {
        append(v);
      } else {
        place_and_consume(v);
      }
    }
  }

  /// Its one remaining reader can take over its slot.
  bool is_dying(Value v) const { return unread_[v] == 1 && depths_[v] > 0; }

  void offer_users(Value value, std::vector<Value>& ready) const {
    for (std::uint32_t k = first_user_[value + 1]; k-- > first_user_[value];) {
      const Value user = users_[k];
      if (!is_placed(user) && deepest_missing(user) == ir::no_value &&
          std::ranges::any_of(program_[user].operands(), [this](Value v) { return is_dying(v); })) {
        ready.push_back(user);
      }
    }
  }

  void place_and_consume(Value first) {
    for (std::vector<Value> ready{first}; !ready.empty();) {
      const Value v = ready.back();
      ready.pop_back();
      if (is_placed(v)) continue;
      append(v);
      for (const Value operand : program_[v].operands()) --unread_[operand];
      offer_users(v, ready);
      for (const Value operand : program_[v].operands()) {
        if (is_dying(operand)) offer_users(operand, ready);
      }
    }
  }

  const ir::Program& program_;
  std::vector<std::uint32_t> depths_;
  /// Each value's place in the result, or no_value until it has one. Operands get theirs first.
  std::vector<Value> moved_;
  /// The chain of values that `demand` is waiting for, each an operand of the one before.
  std::vector<Value> stack_;
  /// Code and outputs alone.
  ir::Program result_;
  /// The rest is empty but in `depth_first`. How many readers of each value are not placed yet: its
  /// slot is free when the last is.
  std::vector<std::uint32_t> unread_;
  /// The readers of v are users_[first_user_[v]] up to users_[first_user_[v + 1]].
  std::vector<std::uint32_t> first_user_;
  std::vector<Value> users_;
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

ir::Program schedule(const ir::Program& program) {
  ir::Program best = Scheduler(program).in_order();
  if (program.size() <= most_reordered) {
    ir::Program other = Scheduler(program).depth_first();
    if (count_slots(other) < count_slots(best)) best = std::move(other);
  }
  ir::Program result = ir::same_signature(program);
  result.code = std::move(best.code);
  result.outputs = std::move(best.outputs);
  return result;
}

}  // namespace jomega::passes
