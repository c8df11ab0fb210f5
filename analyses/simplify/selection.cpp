#include "analyses/simplify/selection.h"

#include <algorithm>
#include <utility>

#include "analyses/simplify/transimpedances.h"
#include "jomega/error.h"

namespace jomega::sbg {
namespace {

using Outcome = Transimpedances::Outcome;

/// The recursion starts afresh from the changed circuit after this many steps, and at any step
/// with a pivot this small. That bounds both its rounding and the cost of a step.
constexpr std::size_t longest_recursion = 24;
constexpr double delicate_pivot = 1e-5;

/// Among steps whose errors differ by no more than rounding, the best conditioned comes first.
double cost(const Outcome& outcome) { return outcome.error + 1e-14 / std::min(outcome.pivot, 1.0); }

class Search {
 public:
  Search(const Network& network, std::span<const double> hertz, const SimplifyOptions& how,
         const Options& options)
      : network_(network),
        hertz_(hertz),
        how_(how),
        options_(options),
        circuit_(network, hertz),
        deviation_(how.measure, hertz, circuit_.responses()),
        junctions_(std::in_place, network, removals_),
        barred_(2 * network.circuit.elements.size()) {}

  /// Keeps a run of an earlier search's first steps that leaves most of the error still to spend.
  void resume(std::span<const Removal> earlier) {
    std::size_t sound = 0;
    for (std::size_t unsound = earlier.size() + 1; sound + 1 < unsound;) {
      const std::size_t middle = (sound + unsound) / 2;
      auto fresh = solve_afresh(earlier.first(middle), how_.error / 4);
      (fresh ? sound : unsound) = middle;
      if (fresh) circuit_ = std::move(*fresh);
    }
    removals_.assign(earlier.begin(), earlier.begin() + static_cast<std::ptrdiff_t>(sound));
    settled_ = sound;
    junctions_.emplace(network_, removals_);
  }

  Choice run() {
    solve_pivots();
    rank();
    drop_idle(deviation_.worst(circuit_.responses()));
    // A small pivot that the recursion has worn may hide a step, and a source that has gone may
    // free the element that it sensed: so the search ends only when those, solved afresh, offer
    // nothing.
    for (;;) {
      const std::size_t before = removals_.size();
      while (const std::optional<Outcome> next = choose()) attempt(*next);
      if (removals_.size() == before && recursion_length_ == 0) break;
      if (settle()) solve_pivots();
    }
    return {std::move(ranking_), std::move(removals_)};
  }

 private:
  void solve_pivots() {
    circuit_.solve_pivots(delicate_pivot, options_.threads, [&](double done) {
      if (options_.progress) options_.progress("ranking", done);
    });
  }

  void rank() {
    for (const Outcome& outcome : circuit_.outcomes(deviation_)) {
      if (outcome.error == infinity || !junctions_->allows(outcome.step)) continue;
      ranking_.push_back({outcome.step, outcome.error});
    }
    std::ranges::sort(ranking_, {}, [](const Removal& removal) {
      return std::pair(removal.error, removal.step.index());
    });
  }

  std::optional<Outcome> choose() {
    const bool reranked = how_.selection == Selection::reranked;
    std::vector<Outcome> outcomes = circuit_.outcomes(deviation_, reranked ? how_.error : infinity);
    std::erase_if(outcomes, [&](const Outcome& outcome) {
      return barred_[outcome.step.index()] || outcome.error == infinity;
    });
    if (!reranked) return next_in_ranking(outcomes);
    std::erase_if(outcomes, [&](const Outcome& outcome) { return outcome.error > how_.error; });
    if (outcomes.empty()) return std::nullopt;
    return std::ranges::min(outcomes, {}, cost);
  }

  /// The paper's orders. Each list ends at the first step that would pass the bound.
  std::optional<Outcome> next_in_ranking(std::span<const Outcome> outcomes) {
    std::vector<const Outcome*> outcome_of(barred_.size());
    for (const Outcome& outcome : outcomes) outcome_of[outcome.step.index()] = &outcome;
    const bool one_list = how_.selection == Selection::ranked;
    for (; lists_ended_ < (one_list ? 1 : 2); ++lists_ended_) {
      const bool shorts = (how_.selection == Selection::shorts_first) == (lists_ended_ == 0);
      for (const auto& [step, alone] : ranking_) {
        const Outcome* outcome = outcome_of[step.index()];
        if (outcome == nullptr || !junctions_->allows(step)) continue;
        if (!one_list && (step.change == Change::shorted) != shorts) continue;
        if (outcome->error <= how_.error) return *outcome;
        break;
      }
    }
    return std::nullopt;
  }

  void attempt(const Outcome& expected) {
    const Step step = expected.step;
    if (options_.progress) {
      options_.progress("simplifying", 2.0 * static_cast<double>(removals_.size()) /
                                           static_cast<double>(barred_.size()));
    }
    if (!junctions_->allows(step)) {
      barred_[step.index()] = true;
      return;
    }
    // If its pivot had drifted, it is ranked again by the true one.
    const Outcome outcome = circuit_.prepare(step, deviation_);
    if (outcome.error > std::min(how_.error, 1.01 * expected.error + 1e-12)) return;

    std::optional<Transimpedances> fresh;
    if (outcome.pivot < delicate_pivot || recursion_length_ == longest_recursion || wary_ > 0) {
      std::vector<Removal> with_step = removals_;
      with_step.push_back({step});
      fresh = solve_afresh(with_step, how_.error);
      if (!fresh) {
        if (settle()) barred_[step.index()] = true;
        return;
      }
    }
    circuit_.take();
    ++recursion_length_;
    wary_ -= wary_ > 0;
    removals_.push_back({step, outcome.error});
    junctions_->add(step);
    if (fresh) adopt(std::move(*fresh));
    if (step.change == Change::shorted) drop_idle(outcome.error);
  }

  /// These go at no cost, and the recursion need not hear of it.
  void drop_idle(double error) {
    ElementId previous = no_element;
    for (const auto [id, change] : circuit_.steps()) {
      if (id == std::exchange(previous, id) || !junctions_->is_idle(id)) continue;
      const Kind kind = network_.circuit.elements[id].kind;
      const bool current = kind == Kind::controlled_current || kind == Kind::current_source;
      removals_.push_back({{id, current ? Change::opened : Change::shorted}, error});
      circuit_.retire(id);
    }
  }

  /// Nothing if the changed circuit is singular, or its error is above `bound`.
  std::optional<Transimpedances> solve_afresh(std::span<const Removal> removals, double bound) {
    try {
      Transimpedances fresh(blank_out(network_, removals), hertz_, removals);
      if (deviation_.worst(fresh.responses()) <= bound * (1 + 1e-9)) return fresh;
      return std::nullopt;
    } catch (const Error&) {
      return std::nullopt;
    }
  }

  void adopt(Transimpedances fresh) {
    fresh.copy_pivots(circuit_);
    circuit_ = std::move(fresh);
    settled_ = removals_.size();
    recursion_length_ = 0;
  }

  /// Checks the steps since the last fresh solve by another. If they fail it, they are undone, to
  /// be taken again with a solve after each.
  bool settle() {
    if (settled_ == removals_.size()) return true;
    if (auto fresh = solve_afresh(removals_, how_.error)) {
      adopt(std::move(*fresh));
      return true;
    }
    removals_.resize(settled_);
    wary_ = std::exchange(recursion_length_, 0) + 1;
    lists_ended_ = 0;
    junctions_.emplace(network_, removals_);
    circuit_ = Transimpedances(blank_out(network_, removals_), hertz_, removals_);
    solve_pivots();
    return false;
  }

  const Network& network_;
  std::span<const double> hertz_;
  const SimplifyOptions& how_;
  const Options& options_;
  Transimpedances circuit_;
  const Deviation deviation_;
  std::vector<Removal> ranking_;
  std::vector<Removal> removals_;
  std::optional<Junctions> junctions_;
  /// By Step::index.
  std::vector<bool> barred_;
  /// How many of the removals a fresh solve has borne out, and how many steps were taken since.
  std::size_t settled_ = 0;
  std::size_t recursion_length_ = 0;
  /// How many of the next steps must each pass a fresh solve.
  std::size_t wary_ = 0;
  int lists_ended_ = 0;
};

}  // namespace

Choice choose_removals(const Network& network, std::span<const double> hertz,
                       const SimplifyOptions& how, const Options& options,
                       std::span<const Removal> earlier) {
  Search search(network, hertz, how, options);
  if (how.selection == Selection::reranked) search.resume(earlier);
  return search.run();
}

}  // namespace jomega::sbg
