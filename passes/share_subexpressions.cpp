#include "passes/share_subexpressions.h"

#include "passes/signs.h"

namespace jomega::passes {
namespace {

/// The instructions so far, by what they compute: open addressing over their handles.
class Numbering {
 public:
  explicit Numbering(std::size_t expected)
      : table_(std::bit_ceil(2 * expected + 16), ir::no_value) {}

  /// The value of an earlier instruction like the program's last, which is then taken back.
  ir::Value number_last(ir::Program& program) {
    if (2 * ++count_ > table_.size()) grow(program);
    ir::Value& known = find(program, program.size() - 1);
    if (known == ir::no_value) return known = program.size() - 1;
    program.code.pop_back();
    return known;
  }

 private:
  ir::Value& find(const ir::Program& program, ir::Value value) {
    const ir::Instruction& wanted = program[value];
    auto hash = static_cast<std::uint64_t>(wanted.op);
    for (const ir::Value arg : wanted.args) hash = (hash ^ arg) * 0x9e3779b97f4a7c15 + (hash >> 29);
    for (std::size_t place = hash >> 32;; ++place) {
      ir::Value& known = table_[place & (table_.size() - 1)];
      if (known == ir::no_value ||
          (program[known].op == wanted.op && program[known].args == wanted.args)) {
        return known;
      }
    }
  }

  void grow(const ir::Program& program) {
    std::vector<ir::Value> old(2 * table_.size(), ir::no_value);
    old.swap(table_);
    for (const ir::Value value : old) {
      if (value != ir::no_value) find(program, value) = value;
    }
  }

  std::vector<ir::Value> table_;
  std::size_t count_ = 0;
};

}  // namespace

ir::Program share_subexpressions(const ir::Program& program) {
  Numbering numbering(program.size());
  return rewrite_with_signs(
      program,
      [&](ir::Builder& builder, ir::Op op, ir::Value a, ir::Value b, ir::Value c) {
        builder.append(op, a, b, c);
        return numbering.number_last(builder.program());
      },
      [&](ir::Builder& builder, const ir::Instruction& leaf) {
        builder.program().code.push_back(leaf);
        return numbering.number_last(builder.program());
      });
}

}  // namespace jomega::passes
