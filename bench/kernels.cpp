// bench_kernels DECK: the time for a point of a long sweep over the deck's band, by jomega and by
// KLU, as JSON. Results are compared before anything is timed.

#include <fmt/core.h>

#include "bench/klu_peer.h"
#include "bench/timing.h"
#include "runtime/model_state.h"
#include "runtime/worker.h"
#include "support/fail.h"

namespace {

using namespace jomega;
using bench::best_seconds;
using Complex = std::complex<double>;

std::vector<double> spread(const Frequencies& band, std::size_t count) {
  std::vector<double> hertz(count);
  const double first = band[0], last = band[band.size() - 1];
  for (std::size_t k = 0; k < count; ++k) {
    hertz[k] = first * std::pow(last / first, static_cast<double>(k) / static_cast<double>(count));
  }
  return hertz;
}

double worst_difference(std::span<const Complex> a, std::span<const Complex> b) {
  double worst = 0;
  for (std::size_t k = 0; k < a.size(); ++k) {
    const double difference = std::abs(a[k] - b[k]) / std::abs(b[k]);
    if (!(difference <= worst)) worst = difference;
  }
  return worst;
}

void print(std::string_view name, double value) { fmt::print("\"{}\": {:.5g}, ", name, value); }

}  // namespace

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  const Problem problem = load_problem(argv[1], {});
  const std::vector<double> few = spread(problem.circuit.sweep, 64);
  std::vector<Complex> peer(few.size()), ours(few.size());
  fmt::print("{{");

  std::optional<Model> compiled;
  print("compile_seconds", bench::seconds_for([&] {
          compiled = Model::compile(argv[1], {.backend = Backend::jit, .threads = 1});
          static_cast<void>(Evaluator(*compiled).sweep(few, ours));
        }));
  bench::KluPeer klu(problem, few[few.size() / 2]);
  klu.sweep(few, peer);
  ensure(worst_difference(ours, peer) < 1e-6, "jomega and KLU agree");
  print("klu_ns",
        best_seconds([&] { klu.sweep(few, peer); }) * 1e9 / static_cast<double>(few.size()));

  const Plan& plan = *compiled->state().plan;
  const std::vector<double> hertz = spread(
      problem.circuit.sweep,
      64 * std::clamp<std::size_t>(static_cast<std::size_t>(2e6 / plan.operations({})), 4, 1024));
  std::vector<Complex> results(hertz.size());
  const auto nanoseconds = [&](auto&& sweep) {
    return best_seconds(sweep) * 1e9 / static_cast<double>(hertz.size());
  };
  std::size_t repaired = 0;
  const auto time_sweep = [&](const Model& model, int threads) {
    Evaluator evaluator(model, threads);
    repaired += evaluator.sweep(hertz, results).repaired;
    for (std::size_t k = 0; k < few.size(); ++k) ours[k] = results[k * hertz.size() / few.size()];
    ensure(worst_difference(ours, peer) < 1e-6, "jomega and KLU agree");
    return nanoseconds([&] { static_cast<void>(evaluator.sweep(hertz, results)); });
  };
  print("jit_ns", time_sweep(*compiled, 1));
  print("two_threads_ns", time_sweep(*compiled, 2));
  print("vm_ns", time_sweep(compile_problem(problem, {.backend = Backend::vm}), 1));

  const std::vector<double> values = problem.values().defaults();
  const Job job{.hertz = hertz, .results = results, .outputs = 1, .parameters = values};
  for (const auto& [name, guard] : {std::pair{"guarded_ns", passes::Guard::quick},
                                    std::pair{"unguarded_ns", passes::Guard::none}}) {
    const auto executable = plan.executable({.guard = guard, .lower = plan.suits_jit({})});
    Worker worker;
    print(name, nanoseconds([&] { worker.run(executable, job, 0, hertz.size(), 0); }));
  }
  const ir::Counts counts =
      ir::count_operations(passes::optimise(plan.program(), {.lower = true}).evaluate);
  print("divisions", static_cast<double>(counts.divisions));
  print("multiplications", static_cast<double>(counts.multiplications));
  print("additions", static_cast<double>(counts.additions));
  fmt::print("\"repaired\": {}}}\n", repaired);
}
