#include "frontend/ddd/diagram.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "frontend/algebra/polynomial.h"

namespace jomega::ddd {

void Budget::refuse(double forecast) const {
  const std::string room = fmt::format("{} MB hold {}", bytes >> 20, vertices());
  if (forecast == 0) throw algebra::TooLarge("its diagram outgrew the vertices that fit: " + room);
  throw algebra::TooLarge(fmt::format(
      "its diagram would take {} vertices, and {}",
      std::isfinite(forecast) ? fmt::format("about {:.0e}", forecast) : "over 1e+18", room));
}

Diagram::Diagram(Budget budget)
    : budget_(std::move(budget)), decisions_(2, {terminal_symbol, 0, 0, 0}), slots_(256) {}

Vertex& Diagram::slot_of(const Decision& decision) {
  std::uint64_t hash = (std::uint64_t{decision.one} << 32 | decision.zero) * 0x9e3779b97f4a7c15;
  hash = ((hash >> 29) + hash + decision.symbol) * 0xbf58476d1ce4e5b9;
  for (std::size_t at = hash >> 32;; ++at) {
    Vertex& slot = slots_[at & (slots_.size() - 1)];
    if (slot == zero_terminal || decisions_[slot] == decision) return slot;
  }
}

void Diagram::rehash(std::size_t slots) {
  slots_.assign(slots, zero_terminal);
  for (Vertex v = one_terminal + 1; v < size(); ++v) slot_of(decisions_[v]) = v;
}

Vertex Diagram::make(std::uint32_t symbol, bool negative, Vertex one, Vertex zero) {
  if (one == zero_terminal) return zero;
  if (2 * size() > slots_.size()) rehash(2 * slots_.size());
  const Decision decision{symbol, negative, one, zero};
  Vertex& slot = slot_of(decision);
  if (slot == zero_terminal) {
    if (size() >= budget_.vertices()) budget_.refuse();
    slot = static_cast<Vertex>(size());
    decisions_.push_back(decision);
  }
  return slot;
}

void Diagram::spend(std::size_t steps) {
  const std::size_t before = spent_;
  spent_ += steps;
  if (spent_ > 6 * budget_.vertices()) budget_.refuse();
  if (budget_.poll && before >> 18 != spent_ >> 18) budget_.poll();
}

std::vector<Vertex> Diagram::below(std::span<const Vertex> roots) const {
  std::vector<bool> reached(size());
  for (const Vertex root : roots) reached[root] = true;
  std::vector<Vertex> vertices;
  for (auto v = static_cast<Vertex>(size() - 1); v > one_terminal; --v) {
    if (!reached[v]) continue;
    reached[decisions_[v].one] = reached[decisions_[v].zero] = true;
    vertices.push_back(v);
  }
  std::ranges::reverse(vertices);
  return vertices;
}

Vertex Diagram::keep_only(Vertex root) {
  std::vector<Vertex> moved(size());
  Vertex next = moved[one_terminal] = one_terminal;
  for (const Vertex v : below(root)) {
    const Decision old = decisions_[v];
    decisions_[moved[v] = ++next] = {old.symbol, old.negative, moved[old.one], moved[old.zero]};
  }
  decisions_.resize(next + 1);
  rehash(std::bit_ceil(4 * size()));
  return moved[root];
}

mpz_class count_terms(const Diagram& diagram, Vertex root) {
  return fold<mpz_class>(diagram, root, 0, 1,
                         [](const Decision&, const mpz_class& one, const mpz_class& zero) {
                           return mpz_class(one + zero);
                         });
}

}  // namespace jomega::ddd
