#include "backends/jit/pieces.h"

#include <algorithm>

#include "ir/slots.h"

namespace jomega::backends {
namespace {

using ir::Op;
using ir::Value;

/// Interleaving fills the time that a chain waits, for as long as the values fit the registers.
std::size_t choose_interleave(const ir::Program& program) {
  constexpr std::size_t stretch = 64, most_instructions = 12'000;
  const std::size_t count = std::ranges::count_if(program.code, is_computed);
  // A core could start two instructions in each cycle.
  const double idle = 2 * latency_per_instruction(program, stretch);
  // A very short kernel shares the cost of its call among more points.
  std::size_t interleave = idle > 3.5 || count < 200 ? 4 : idle > 1.5 ? 2 : 1;
  while (interleave > 1 && interleave * count > most_instructions) interleave /= 2;
  return interleave;
}

/// Belady's rule: when the registers are full, the value that is needed last leaves. Straight-line
/// code knows that exactly, so this spills less than LLVM would, and spares it the search.
void choose_loads(const ir::Program& program, std::size_t registers, Pieces& pieces) {
  std::vector<Value> first_use(program.size(), ir::no_value);
  std::vector<std::array<Value, 3>> next_use(program.size());
  for (Value v = program.size(); v-- > 0;) {
    if (!is_computed(program[v])) continue;
    const auto operands = program[v].operands();
    for (std::size_t k = 0; k < operands.size(); ++k) next_use[v][k] = first_use[operands[k]];
    for (const Value operand : operands) first_use[operand] = v;
  }
  struct Held {
    Value value;
    Value next_use;
  };
  std::vector<Held> held;
  pieces.loads.resize(program.size());
  auto end = pieces.ends.begin();
  for (Value v = 0; v < program.size(); ++v) {
    if (v == *end) {
      held.clear();
      ++end;
    }
    if (!is_computed(program[v])) continue;
    const auto operands = program[v].operands();
    for (std::size_t k = 0; k < operands.size(); ++k) {
      if (std::erase_if(held, [&](const Held& entry) { return entry.value == operands[k]; }) == 0)
        pieces.loads[v] |= 1 << k;
      held.push_back({operands[k], next_use[v][k]});
    }
    held.push_back({v, first_use[v]});
    std::erase_if(held, [&](const Held& entry) { return entry.next_use >= *end; });
    while (held.size() > registers) held.erase(std::ranges::max_element(held, {}, &Held::next_use));
  }
}

void assign_slots(const ir::Program& program, Pieces& pieces) {
  std::vector<Value> last_load(program.size());
  const auto for_each_load = [&](Value v, auto visit) {
    for (int k = 0; k < 3; ++k) {
      if ((pieces.loads[v] >> k & 1) != 0 && is_computed(program[program[v].args[k]]))
        visit(program[v].args[k]);
    }
  };
  for (Value v = 0; v < program.size(); ++v)
    for_each_load(v, [&](Value loaded) { last_load[loaded] = v; });
  ir::SlotPool pool;
  pieces.slots.assign(program.size(), ir::no_value);
  for (Value v = 0; v < program.size(); ++v) {
    for_each_load(v, [&](Value loaded) {
      if (last_load[loaded] == v) pool.give_back(pieces.slots[loaded]);
    });
    if (last_load[v] > 0) pieces.slots[v] = pool.take();
  }
  pieces.slot_count = pool.size();
}

}  // namespace

Pieces cut_into_pieces(const ir::Program& program, JitLayout layout) {
  Pieces pieces;
  pieces.width = vector_width();
  if (layout.interleave == 0) layout.interleave = choose_interleave(program);
  if (layout.piece_size == 0)
    layout.piece_size = layout.interleave == 1 ? 1000 : 500 / layout.interleave;
  pieces.lanes = pieces.width * layout.interleave;

  const std::vector<std::uint32_t> rows = output_rows(program);
  for (std::size_t k = 0; k < program.outputs.size(); ++k) {
    const Value v = program.outputs[k].value;
    pieces.stores.emplace_back(program.is_complex(v) ? program[v].args[0] : v, rows[k]);
    if (program.is_complex(v)) pieces.stores.emplace_back(program[v].args[1], rows[k] + 1);
  }
  std::ranges::sort(pieces.stores);

  std::size_t count = 0;
  for (Value v = 0; v < program.size(); ++v) {
    if (is_computed(program[v]) && count++ == layout.piece_size) {
      pieces.ends.push_back(v);
      count = 1;
    }
  }
  pieces.ends.push_back(program.size());

  // Some registers are left for operands on their way from memory.
  const std::size_t registers = pieces.width == 8 ? 29 : 14;
  choose_loads(program, registers / layout.interleave, pieces);
  assign_slots(program, pieces);
  return pieces;
}

}  // namespace jomega::backends
