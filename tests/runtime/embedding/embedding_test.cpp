#include <doctest/doctest.h>

#include <atomic>
#include <cstdlib>
#include <thread>

#include "jomega/archive.h"
#include "jomega/monte_carlo.h"
#include "tests/harness/files.h"

using namespace jomega;
using Complex = std::complex<double>;

namespace {

std::atomic<std::size_t> allocations = 0;

[[gnu::noinline]] void* allocate(std::size_t size, std::size_t alignment) {
  ++allocations;
  void* const memory = std::aligned_alloc(alignment, (size / alignment + 1) * alignment);
  if (!memory) throw std::bad_alloc();
  return memory;
}

Model band_pass(Backend backend = Backend::automatic) {
  return Model::compile(test::source_path("examples/bandpass.cir"), {.backend = backend});
}

std::vector<Complex> sweep_with(Evaluator& evaluator, const Model& model, double r6) {
  std::vector<Complex> results(model.frequencies().size());
  evaluator.set("R6", r6);
  if (evaluator.sweep(model.frequencies().all(), results).failed > 0) results.clear();
  return results;
}

}  // namespace

void* operator new(std::size_t size) { return allocate(size, alignof(std::max_align_t)); }
void* operator new(std::size_t size, std::align_val_t alignment) {
  return allocate(size, static_cast<std::size_t>(alignment));
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::align_val_t) noexcept {
  std::free(memory);
}
[[gnu::noinline]] void operator delete(void* memory, std::size_t, std::align_val_t) noexcept {
  std::free(memory);
}

TEST_CASE("once it is warm, evaluation allocates nothing") {
  for (const Backend backend : {Backend::vm, Backend::jit}) {
    const Model model = band_pass(backend);
    const std::vector<double> hertz = model.frequencies().all(), sets{9e4, 1e5, 1.1e5};
    const std::vector<std::size_t> wrt{model.index_of("R6")};
    const std::vector<Complex> weights(hertz.size(), 1);
    std::vector<Complex> results(hertz.size()), slopes(hertz.size()), table(3 * hertz.size());
    std::vector<double> gradient(model.parameters().size());
    Evaluator evaluator(model);
    Report report;
    const auto allocations_in = [&](int rounds) {
      const std::size_t before = allocations;
      for (int round = 0; round < rounds; ++round) {
        evaluator.reset();
        evaluator.set(wrt[0], 1e5 + 100 * round);
        report += evaluator.sweep(hertz, results);
        report += evaluator.batch(wrt, sets, hertz, table);
        report += evaluator.jacobian(hertz, wrt, results, slopes);
        report += evaluator.gradient(hertz, weights, results, gradient);
      }
      return allocations - before;
    };
    CHECK(allocations_in(10) > 0);
    CHECK(allocations_in(100) == 0);
    CHECK(report.failed == 0);
  }
}

TEST_CASE("threads share a model from its first use on") {
  constexpr std::size_t threads = 4, rounds = 30;
  for (const Backend backend : {Backend::vm, Backend::jit}) {
    const Model model = band_pass(backend);
    const auto run = [&](std::size_t thread) {
      Evaluator evaluator(model);
      std::vector<std::vector<Complex>> sweeps(rounds);
      for (std::size_t k = 0; k < rounds; ++k) {
        sweeps[k] = sweep_with(evaluator, model, static_cast<double>(80'000 + 9000 * thread + k));
      }
      return sweeps;
    };
    std::vector<std::vector<std::vector<Complex>>> found(threads);
    {
      std::vector<std::jthread> running;
      running.reserve(threads);
      for (std::size_t k = 0; k < threads; ++k) running.emplace_back([&, k] { found[k] = run(k); });
    }
    for (std::size_t k = 0; k < threads; ++k) CHECK((found[k] == run(k)));
    CHECK((found[0][0] != found[1][0]));
  }
}

TEST_CASE("a saved model gives the same results, and no damaged one loads") {
  const Model model = band_pass();
  const std::string bytes = save_model(model);
  const Model loaded = load_model(bytes);
  Evaluator first(model), second(loaded);
  CHECK((sweep_with(first, model, 9e4) == sweep_with(second, loaded, 9e4)));
  CHECK((save_model(loaded) == bytes));
  for (std::size_t k = 0; k < bytes.size(); k += k < 40 ? 1 : 97) {
    std::string changed = bytes;
    changed[k] ^= 1;
    CHECK_THROWS_AS(load_model(changed), Error);
    CHECK_THROWS_AS(load_model(bytes.substr(0, k)), Error);
  }
}

TEST_CASE("the tallies of a study merge exactly, and only with their own kind") {
  const Model model = band_pass();
  MonteCarloOptions how{.tolerances = {{"R*", 0.01}, {"C*", 0.02, Distribution::normal}},
                        .specs = {"db(v(out))@1.6k>19.4"},
                        .samples = 3000};
  const MonteCarlo study(model, how);
  const std::string head = study.tally(0, 1001), middle = study.tally(1001, 7);
  const std::string ends = study.merge(study.tally(1008, 1992), head);
  const MonteCarloResult merged = study.summarise(study.merge(middle, ends)), whole = study.run();
  CHECK(merged.samples == 3000);
  CHECK(merged.passed == whole.passed);
  CHECK((whole.passed > 500 && whole.passed < 2500));
  CHECK((bands_csv(merged) == bands_csv(whole)));
  CHECK(head.size() == middle.size());

  CHECK_THROWS_AS(study.merge(ends, head), Error);
  CHECK_THROWS_AS(study.merge(head, middle.substr(1)), Error);
  CHECK_THROWS_AS(study.tally(2999, 2), Error);
  how.seed = 2;
  CHECK_THROWS_AS(MonteCarlo(model, how).summarise(head), Error);
}
