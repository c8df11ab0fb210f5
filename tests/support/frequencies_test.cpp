#include "jomega/frequencies.h"

#include <doctest/doctest.h>

#include <cmath>

#include "jomega/error.h"

namespace jomega {
namespace {

void check_points(const char* words, const std::vector<double>& due) {
  INFO(words);
  const std::vector<double> got = Frequencies::grid(words).all();
  REQUIRE(got.size() == due.size());
  for (std::size_t k = 0; k < due.size(); ++k) CHECK(std::abs(got[k] - due[k]) <= 1e-14 * due[k]);
}

TEST_CASE("grids have the points of ngspice 39") {
  check_points("dec 3 1 50",
               {1, 2.186724147886556, 4.781762498950184, 10.45639552591273, 22.86525259636631, 50});
  check_points("oct 2 1 5", {1, std::sqrt(2), 2, std::sqrt(8), 4});
  check_points("OCT 1 1 3.999", {1, 2, 4});
  check_points("lin 1 3 7", {3});
  check_points("lin 3 0 1k", {0, 500, 1000});
}

TEST_CASE("a grid too short for a step still has both ends") {
  check_points("lin 2 1 5", {1, 5});
  check_points("dec 10 1 1.1", {1, 1.1});
  check_points("dec 10 5 5", {5});
}

TEST_CASE("a short grid hits round decades exactly") {
  const Frequencies grid = Frequencies::grid("dec 7 1m 1g");
  REQUIRE(grid.size() == 85);
  const std::vector<double> decades{1e-3, 1e-2, 1e-1, 1,   1e1, 1e2, 1e3,
                                    1e4,  1e5,  1e6,  1e7, 1e8, 1e9};
  for (std::size_t k = 0; k < decades.size(); ++k) CHECK(grid[7 * k] == decades[k]);
}

TEST_CASE("a long grid is accurate, and the same however it is cut") {
  for (const bool linear : {false, true}) {
    const Frequencies grid =
        Frequencies::grid(linear ? "lin 600000001 1 1meg" : "dec 100meg 1 1meg");
    REQUIRE(grid.size() == 600'000'001);
    CHECK(grid[0] == 1);
    CHECK(grid[grid.size() - 1] == 1e6);
    std::vector<double> hertz(700);
    for (const std::size_t first : {std::size_t{3}, std::size_t{123'456'789}, grid.size() - 700}) {
      grid.fill(first, hertz);
      for (std::size_t k = 0; k < hertz.size(); k += 9) {
        const long double share = (first + k) / 6e8L;
        const long double due = linear ? 1 + 999'999 * share : std::pow(1e6L, share);
        CHECK(hertz[k] == grid[first + k]);
        CHECK(std::abs(hertz[k] / due - 1) < 1e-14);
      }
    }
  }
}

TEST_CASE("a grid that makes no sense is refused") {
  for (const char* words : {"", "dec 10 1", "log 10 1 2", "dec 0 1 2", "dec 2.5 1 2", "dec 1 0 2",
                            "lin 5 -1 2", "dec 10 1 1MHz", "dec 10 1 x", "dec 1e15 1 10"}) {
    INFO(words);
    CHECK_THROWS_AS(Frequencies::grid(words), Error);
  }
}

}  // namespace
}  // namespace jomega
