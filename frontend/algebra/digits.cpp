#include "frontend/algebra/digits.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "numeric/big_float.h"
#include "support/complex.h"

namespace jomega::algebra {
namespace {

using numeric::BigFloat;

constexpr int most_digits = 600;
constexpr mp_bitcnt_t working_bits = 2048;
/// Steps in the logarithm of the frequency. The search ends at the second, so that a single root on
/// the axis, where no number of digits would do, asks for no more than the usual.
constexpr double coarse_step = 0.1;
constexpr double finest_step = 2e-6;

class Cancellation {
 public:
  explicit Cancellation(const Polynomial& polynomial) {
    for (const auto& [monomial, factor] : polynomial.terms()) {
      terms_.push_back({exponent_of(monomial, s_symbol),
                        exponent_of(monomial, j_symbol),
                        {factor, working_bits},
                        log_magnitude(factor)});
    }
    std::ranges::sort(terms_, {}, &Term::power);
  }

  /// The decades by which the value at s = j exp(x) is below the sum of its terms' sizes.
  double at(double x) const {
    const BigFloat omega(std::exp(x));
    BigFloat power(1.0, working_bits), sizes;
    std::array<BigFloat, 2> parts;
    for (int reached = terms_[0].power; const Term& term : terms_) {
      for (; reached < term.power; ++reached) power = power * omega;
      const BigFloat value = power * term.factor;
      const int quarters = (term.power + term.turns) & 3;
      parts[quarters & 1] = parts[quarters & 1] + (quarters < 2 ? value : -value);
      sizes = sizes + abs(value);
    }
    const double lost = log_size(sizes) - log_size(abs(parts[0]) + abs(parts[1]));
    return std::min<double>(lost * std::log10(2.0), most_digits);
  }

  /// Logarithms of frequencies between which all roots lie, but those at 0.
  std::pair<double, double> reach() const {
    constexpr double widest = 100;
    double lowest = widest, highest = -widest;
    for (const Term& term : terms_) {
      const Term &first = terms_.front(), &last = terms_.back();
      if (term.power > first.power)
        lowest = std::min(lowest, (first.log_size - term.log_size) / (term.power - first.power));
      if (term.power < last.power)
        highest = std::max(highest, (term.log_size - last.log_size) / (last.power - term.power));
    }
    return {std::max(lowest, -widest) - 1, std::min(highest, widest) + 1};
  }

  /// Follows a peak that lies within a coarse step of x.
  double peak_near(double x) const {
    double best = at(x);
    for (double step = coarse_step / 2; step > finest_step; step /= 2) {
      for (const double next : {x - step, x + step}) {
        const double lost = at(next);
        if (lost > best) std::tie(best, x) = std::pair(lost, next);
      }
    }
    return best;
  }

 private:
  struct Term {
    int power;
    int turns;
    BigFloat factor;
    double log_size;
  };
  std::vector<Term> terms_;
};

}  // namespace

int digits_needed(const Polynomial& polynomial, std::span<const double> hertz) {
  if (polynomial.size() < 3) return usual_digits;
  const Cancellation cancellation(polynomial);
  double lost = 0;
  for (const double f : hertz) {
    if (f != 0) lost = std::max(lost, cancellation.at(std::log(angular(std::abs(f)))));
  }
  const auto [lowest, highest] = cancellation.reach();
  double before = 0, here = 0;
  for (int k = 0; lowest + k * coarse_step < highest; ++k) {
    const double x = lowest + k * coarse_step, next = cancellation.at(x + coarse_step);
    if (here > before && here >= next) lost = std::max(lost, cancellation.peak_near(x));
    before = std::exchange(here, next);
  }
  constexpr int kept = 10, margin = 4;
  const int needed = static_cast<int>(lost) + kept;
  return needed <= usual_digits ? usual_digits : needed + margin;
}

}  // namespace jomega::algebra
