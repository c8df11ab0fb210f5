#include "analyses/simplify/transimpedances.h"

#include <algorithm>

#include "support/fail.h"
#include "support/parallel.h"

namespace jomega::sbg {
namespace {

/// The pivots of an element's short and its open differ by 1, so one of them is always large. A
/// step whose pivot is below this counts as singular: what it does would be rounding over rounding.
constexpr double least_pivot = 1e-9;

void subtract(Vector& from, Complex factor, const Vector& vector) {
  if (factor == 0.0) return;
  for (std::size_t k = 0; k < from.size(); ++k) from[k] -= times(factor, vector[k]);
}

}  // namespace

Vector Transimpedances::Lane::column(const Port& port) const {
  Vector result = factors.column(port.rows);
  for (const Update& update : updates)
    subtract(result, across(update.row, port.rows), update.column);
  return result;
}

Vector Transimpedances::Lane::row(const Port& port) const {
  Vector result = factors.row(port.terms);
  for (const Update& update : updates) {
    subtract(result, factors.read(port.terms, update.column), update.row);
  }
  return result;
}

/// Zero if it is lost in the rounding of its own sum.
Complex Transimpedances::Lane::pivot(const Port& port, const Vector& column) const {
  const Complex sum = port.offset + factors.read(port.terms, column);
  return std::abs(sum) > 1e-13 * factors.bulk(port.terms, column) ? sum : 0;
}

Transimpedances::Transimpedances(const Network& network, std::span<const double> hertz,
                                 std::span<const Removal> gone) {
  // As impedances, resistors of any spread of values keep their digits, in a larger matrix.
  std::optional<double> singular = factorise(network, hertz, false);
  if (singular) singular = factorise(network, hertz, true);
  if (singular) {
    fail("{}: the circuit is singular at {:g} Hz, or too nearly so to be simplified there",
         network.circuit.files[0], *singular);
  }
  std::vector<bool> blank(network.circuit.elements.size());
  for (const Removal& removal : gone) blank[removal.step.element] = true;
  for (std::uint32_t k = 0; k < system_->ports.size(); ++k) {
    if (!blank[system_->ports[k].step.element]) live_.push_back(k);
  }
}

/// Returns a frequency at which it fails.
std::optional<double> Transimpedances::factorise(const Network& network,
                                                 std::span<const double> hertz,
                                                 bool resistors_as_impedances) {
  lanes_.clear();
  system_ = std::make_unique<RemovalPorts>(network, resistors_as_impedances);
  for (const double frequency : hertz) {
    Lane& lane = lanes_.emplace_back(Lane{Factorisation(*system_, frequency)});
    lane.solution = lane.factors.solution();
    if (lane.solution.empty()) return frequency;
    for (const std::vector<Term>& probe : system_->probes) {
      lane.probes.push_back(lane.factors.read(probe, lane.solution));
      lane.adjoints.push_back(lane.factors.row(probe));
    }
    lane.pivots.resize(system_->ports.size());
  }
  return std::nullopt;
}

void Transimpedances::solve_pivots(double below, int threads,
                                   const std::function<void(double)>& progress) {
  constexpr std::size_t batch = 512;
  for (std::size_t first = 0; first < live_.size(); first += batch) {
    if (progress) progress(static_cast<double>(first) / static_cast<double>(live_.size()));
    const auto ports = std::span(live_).subspan(first, std::min(batch, live_.size() - first));
    parallel_for(lanes_.size(), live_.size() < batch ? 1 : threads, [&](std::size_t index) {
      Lane& lane = lanes_[index];
      Vector column;
      ElementId solved = no_element;
      for (const std::uint32_t k : ports) {
        if (std::norm(lane.pivots[k]) >= below * below) continue;
        const Port& port = system_->ports[k];
        if (port.step.element != solved) column = lane.column(port);
        solved = port.step.element;
        lane.pivots[k] = lane.pivot(port, column);
      }
    });
  }
}

void Transimpedances::copy_pivots(const Transimpedances& other) {
  if (other.live_.empty()) return;
  const std::vector<Port>& theirs = other.system_->ports;
  std::vector<std::optional<std::uint32_t>> places(2 * (theirs.back().step.element + 1));
  for (const std::uint32_t k : other.live_) places[theirs[k].step.index()] = k;
  for (const std::uint32_t k : live_) {
    const std::size_t index = system_->ports[k].step.index();
    if (index >= places.size() || !places[index]) continue;
    for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
      lanes_[lane].pivots[k] = other.lanes_[lane].pivots[*places[index]];
    }
  }
}

std::vector<Complex> Transimpedances::responses() const {
  std::vector<Complex> results;
  for (const Lane& lane : lanes_) {
    for (const auto& [above, below] : system_->responses) {
      results.push_back(below ? lane.probes[above] / lane.probes[*below] : lane.probes[above]);
    }
  }
  return results;
}

std::vector<Step> Transimpedances::steps() const {
  std::vector<Step> result;
  result.reserve(live_.size());
  for (const std::uint32_t k : live_) result.push_back(system_->ports[k].step);
  return result;
}

void Transimpedances::judge(std::size_t index, std::uint32_t k, const Deviation& deviation,
                            Outcome& outcome) const {
  const Lane& lane = lanes_[index];
  const Port& port = system_->ports[k];
  const Complex pivot = lane.pivots[k];
  const double square = pivot.real() * pivot.real() + pivot.imag() * pivot.imag();
  if (!(square > least_pivot * least_pivot)) {
    outcome.error = infinity;
    return;
  }
  if (square < outcome.pivot * outcome.pivot) outcome.pivot = std::sqrt(square);
  const Complex excitation =
      times(lane.factors.read(port.terms, lane.solution), std::conj(pivot) * (1 / square));
  const auto changed = [&](std::uint32_t probe) {
    return lane.probes[probe] - times(across(lane.adjoints[probe], port.rows), excitation);
  };
  std::size_t place = index * system_->responses.size();
  for (const auto& [above, below] : system_->responses) {
    const Complex response = below ? changed(above) / changed(*below) : changed(above);
    outcome.error = std::max(outcome.error, deviation(place++, response));
  }
}

std::vector<Transimpedances::Outcome> Transimpedances::outcomes(const Deviation& deviation,
                                                                double limit) const {
  std::vector<Outcome> results(live_.size());
  for (std::size_t k = 0; k < live_.size(); ++k) results[k].step = system_->ports[live_[k]].step;
  for (std::size_t lane = 0; lane < lanes_.size(); ++lane) {
    for (std::size_t k = 0; k < live_.size(); ++k) {
      if (results[k].error <= limit) judge(lane, live_[k], deviation, results[k]);
    }
  }
  return results;
}

Transimpedances::Outcome Transimpedances::prepare(Step step, const Deviation& deviation) {
  const auto found = std::ranges::find(
      live_, step.index(), [&](std::uint32_t k) { return system_->ports[k].step.index(); });
  ensure(found != live_.end(), "only a step that is still open can be prepared");
  prepared_ = *found;
  const Port& port = system_->ports[prepared_];
  Outcome outcome{step};
  for (std::size_t index = 0; index < lanes_.size(); ++index) {
    Lane& lane = lanes_[index];
    lane.prepared = lane.column(port);
    lane.pivots[prepared_] = lane.pivot(port, lane.prepared);
    judge(index, prepared_, deviation, outcome);
  }
  return outcome;
}

void Transimpedances::take() {
  const Port& taken = system_->ports[prepared_];
  retire(taken.step.element);
  for (Lane& lane : lanes_) {
    Update update{std::move(lane.prepared), lane.row(taken)};
    const Complex scale = 1.0 / lane.pivots[prepared_];
    for (Complex& entry : update.column) entry = times(entry, scale);

    subtract(lane.solution, lane.factors.read(taken.terms, lane.solution), update.column);
    for (std::size_t probe = 0; probe < lane.probes.size(); ++probe) {
      const std::vector<Term>& terms = system_->probes[probe];
      lane.probes[probe] = lane.factors.read(terms, lane.solution);
      subtract(lane.adjoints[probe], lane.factors.read(terms, update.column), update.row);
    }
    for (const std::uint32_t k : live_) {
      const Port& port = system_->ports[k];
      lane.pivots[k] -=
          times(lane.factors.read(port.terms, update.column), across(update.row, port.rows));
    }
    lane.updates.push_back(std::move(update));
  }
}

void Transimpedances::retire(ElementId element) {
  std::erase_if(live_, [&](std::uint32_t k) { return system_->ports[k].step.element == element; });
}

}  // namespace jomega::sbg
