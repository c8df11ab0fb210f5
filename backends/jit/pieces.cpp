#include "backends/jit/pieces.h"

#include <algorithm>
#include <cstdlib>

#include "ir/slots.h"

namespace jomega::backends {
namespace {

using ir::Op;
using ir::Value;

bool is_computed(const ir::Instruction& instruction) {
  return ir::arity(instruction.op) > 0 && instruction.op != Op::complex;
}

/// A core looks only some dozens of instructions ahead, so what counts is the latency within each
/// short stretch. Interleaving fills that time, for as long as the values fit the registers.
std::size_t choose_interleave(const ir::Program& program, std::size_t width) {
  constexpr std::size_t stretch = 64, most_instructions = 12'000;
  std::vector<double> ready(program.size());
  double latency = 0, issue = 0, start = 0;
  std::size_t count = 0;
  for (Value v = 0; v < program.size(); ++v) {
    if (!is_computed(program[v])) continue;
    if (++count % stretch == 0) start = latency;
    double operands = start;
    for (const Value operand : program[v].operands()) operands = std::max(operands, ready[operand]);
    ready[v] = operands + (program[v].op == Op::div ? 18 : 4);
    latency = std::max(latency, ready[v]);
    issue += 0.5;
  }
  const double idle = latency / std::max(issue, 1.0);
  std::size_t interleave = idle > 3.5 && width == 8 ? 4 : idle > 2 ? 2 : 1;
  while (interleave > 1 && interleave * count > most_instructions) interleave /= 2;
  return interleave;
}

}  // namespace

Pieces cut_into_pieces(const ir::Program& program, JitLayout layout) {
  Pieces pieces;
  pieces.width = vector_width();
  if (auto* e = std::getenv("IL")) layout.interleave = atoi(e);  // TUNE
  if (auto* e = std::getenv("PS")) layout.piece_size = atoi(e);  // TUNE
  if (layout.interleave == 0) layout.interleave = choose_interleave(program, pieces.width);
  if (layout.piece_size == 0) layout.piece_size = 500 / layout.interleave;
  pieces.lanes = pieces.width * layout.interleave;

  const std::vector<std::uint32_t> rows = output_rows(program);
  for (std::size_t k = 0; k < program.outputs.size(); ++k) {
    const Value v = program.outputs[k].value;
    pieces.stores.emplace_back(program.is_complex(v) ? program[v].args[0] : v, rows[k]);
    if (program.is_complex(v)) pieces.stores.emplace_back(program[v].args[1], rows[k] + 1);
  }
  std::ranges::sort(pieces.stores);

  std::vector<std::uint32_t> last_piece(program.size());
  std::size_t count = 0;
  for (Value v = 0; v < program.size(); ++v) {
    if (!is_computed(program[v])) continue;
    if (count++ == layout.piece_size) {
      pieces.ends.push_back(v);
      count = 1;
    }
    for (const Value operand : program[v].operands())
      last_piece[operand] = static_cast<std::uint32_t>(pieces.ends.size());
  }
  pieces.ends.push_back(program.size());

  ir::SlotPool pool;
  std::vector<std::vector<std::uint32_t>> freed(pieces.ends.size());
  pieces.slots.assign(program.size(), ir::no_value);
  Value v = 0;
  for (std::uint32_t piece = 0; piece < pieces.ends.size(); ++piece) {
    for (; v < pieces.ends[piece]; ++v) {
      if (is_computed(program[v]) && last_piece[v] > piece)
        freed[last_piece[v]].push_back(pieces.slots[v] = pool.take());
    }
    for (const std::uint32_t slot : freed[piece]) pool.give_back(slot);
  }
  pieces.slot_count = pool.size();
  return pieces;
}

}  // namespace jomega::backends
