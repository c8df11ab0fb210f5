// bench_accuracy [CIRCUITS [SEED]]: how wrong a point can be without the doubt flag.
//
// Each random circuit is compiled, and then swept from 1 Hz to 1 GHz: with its own values, with all
// of them moved a little, or with a third of them moved by up to six decades.

#include <fmt/core.h>

#include <algorithm>

#include "frontend/bias/linearise.h"
#include "frontend/circuit/responses.h"
#include "runtime/kernels/worker.h"
#include "runtime/model_state.h"
#include "tests/harness/random_circuit.h"

namespace {

using namespace jomega;
using Complex = std::complex<double>;

struct Tally {
  std::size_t points = 0;
  std::size_t doubted = 0;
  std::size_t wrong = 0;
  double worst = 0;

  void judge(const test::RandomCircuit& circuit, double hertz, Complex got, Complex right) {
    const double error = test::relative_error(got, right);
    worst = std::max(worst, error);
    if (error <= 1e-9) return;
    ++wrong;
    fmt::print(stderr, "off by {:.2g} at {} Hz:\n{}", error, hertz, circuit.deck());
  }

  void print(std::string_view name) const {
    fmt::print("| {} | {} | {:.2f}% | {:.1e} | {} |\n", name, points,
               100.0 * static_cast<double>(doubted) /
                   static_cast<double>(std::max<std::size_t>(points, 1)),
               worst, wrong);
  }
};

struct Tallies {
  Tally first, wide, repaired;
};

void measure(test::RandomCircuit circuit, std::mt19937_64& random, Tallies& tallies) {
  Problem problem{parse_circuit(circuit.deck())};
  problem.responses = printed_responses(problem.circuit);
  const Model model = compile_problem(problem, {.backend = Backend::vm});
  const Plan& plan = *model.state().plan;
  std::vector<double> values = problem.values().defaults();

  const auto style = random() % 3;
  if (style > 0) change_values(circuit, random, style == 1 ? 1 : 0.33, style == 1 ? 0.3 : 6);
  Evaluator evaluator(model);
  for (std::size_t k = 0; k < circuit.parts.size(); ++k) {
    if (circuit.has_value(k))
      evaluator.set(circuit.name(k),
                    values[model.index_of(circuit.name(k))] = circuit.parts[k].value);
  }
  std::vector<double> hertz;
  std::vector<Complex> right, got(19);
  for (int k = 0; k < 19; ++k) {
    hertz.push_back(std::pow(10, 9.0 * (k + static_cast<double>(random() % 1000) / 1000) / 19));
    right.push_back(circuit.solve({0, angular(hertz.back())}));
  }
  for (const passes::Guard guard : {plan.first_guard(), passes::Guard::wide}) {
    Tally& tally = guard == passes::Guard::wide ? tallies.wide : tallies.first;
    Worker worker;
    worker.run(plan.executable({.guard = guard}),
               {.hertz = hertz, .results = got, .outputs = 1, .parameters = values}, 0,
               hertz.size(), 0);
    for (std::size_t k = 0; k < hertz.size(); ++k) {
      ++tally.points;
      if (std::ranges::count(worker.doubted, k) > 0) {
        ++tally.doubted;
      } else {
        tally.judge(circuit, hertz[k], got[k], right[k]);
      }
    }
  }
  tallies.repaired.doubted += evaluator.sweep(hertz, got).repaired;
  tallies.repaired.points += hertz.size();
  for (std::size_t k = 0; k < hertz.size(); ++k)
    tallies.repaired.judge(circuit, hertz[k], got[k], right[k]);
}

}  // namespace

int main(int argc, char** argv) {
  const int count = argc > 1 ? std::stoi(argv[1]) : 2000;
  std::mt19937_64 random(argc > 2 ? std::stoi(argv[2]) : 1);
  const std::array kinds{"RC", "RLC", "LC", "RLCK", "RCG", "RLCG", "RRCCEO", "RLCKGEFHO"};
  Tallies passive, active;
  for (int k = 0; k < count; ++k) {
    const test::RandomCircuit circuit = test::random_circuit(random, {kinds[k % kinds.size()]});
    try {
      measure(circuit, random, k % kinds.size() < 4 ? passive : active);
    } catch (const Error& error) {
      fmt::print(stderr, "{}\n{}", error.what(), circuit.deck());
      ++active.repaired.wrong;
    }
  }
  fmt::print(
      "| Circuits, and what is judged | Points | Doubted | Worst error | Wrong |\n"
      "|---|---|---|---|---|\n");
  std::size_t wrong = 0;
  for (const auto& [name, tallies] : {std::pair{"Passive", passive}, std::pair{"Active", active}}) {
    tallies.first.print(fmt::format("{}: the kernel in doubles", name));
    tallies.wide.print(fmt::format("{}: the kernel in double-double", name));
    tallies.repaired.print(fmt::format("{}: a sweep, with repair", name));
    wrong += tallies.first.wrong + tallies.wide.wrong + tallies.repaired.wrong;
  }
  return wrong == 0 ? 0 : 1;
}
