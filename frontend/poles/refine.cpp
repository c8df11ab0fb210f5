#include "frontend/poles/refine.h"

#include <qd/dd_real.h>

#include <numbers>

#include "frontend/poles/eliminate.h"
#include "ir/interpret.h"

namespace jomega::roots {
namespace {

/// A root of multiplicity m keeps 1/m of the digits, so this resolves up to about twenty.
class Wide {
 public:
  explicit Wide(double number = 0) : value_(number, bits) {}
  template <class Kind, class Expression>
  explicit Wide(const __gmp_expr<Kind, Expression>& number) : value_(number, bits) {}

  friend Wide operator-(const Wide& a) { return Wide(-a.value_); }
  friend Wide operator+(const Wide& a, const Wide& b) { return Wide(a.value_ + b.value_); }
  friend Wide operator-(const Wide& a, const Wide& b) { return Wide(a.value_ - b.value_); }
  friend Wide operator*(const Wide& a, const Wide& b) { return Wide(a.value_ * b.value_); }
  friend Wide operator/(const Wide& a, const Wide& b) { return Wide(a.value_ / b.value_); }
  friend bool operator==(const Wide& a, const Wide& b) { return a.value_ == b.value_; }
  friend Wide abs(const Wide& a) { return Wide(::abs(a.value_)); }
  friend double to_double(const Wide& a) { return a.value_.get_d(); }

 private:
  static constexpr int bits = 1152;
  mpf_class value_;
};

template <class Real>
Real from_rational(const mpq_class& number) {
  if constexpr (std::is_same_v<Real, Wide>) {
    return Wide(number);
  } else {
    const double high = number.get_d();
    return dd_real(high) + mpq_class(number - high).get_d();
  }
}

template <class Real>
Complex rounded(const ir::Complex<Real>& z) {
  return {to_double(z.re), to_double(z.im)};
}

/// A function of s, and its derivative.
template <class Real>
struct Dual {
  ir::Complex<Real> value, slope;

  explicit Dual(double number) : value{Real(number)} {}
  Dual(ir::Complex<Real> at, ir::Complex<Real> rate)
      : value(std::move(at)), slope(std::move(rate)) {}

  friend Dual operator+(const Dual& a, const Dual& b) {
    return {a.value + b.value, a.slope + b.slope};
  }
  friend Dual operator*(const Dual& a, const Dual& b) {
    return {a.value * b.value, a.value * b.slope + a.slope * b.value};
  }
  friend Dual operator/(const Dual& a, const Dual& b) {
    const ir::Complex<Real> quotient = a.value / b.value;
    return {quotient, (a.slope - quotient * b.slope) / b.value};
  }
};

template <class Real>
class Determinant {
 public:
  explicit Determinant(const Pencil& pencil) : pencil_(pencil) {
    for (const Pencil::Entry& entry : pencil.entries) {
      const auto part = [&](int power) {
        return ir::Complex<Real>{from_rational<Real>(entry.real[power]),
                                 from_rational<Real>(entry.imaginary[power])};
      };
      at_origin_.emplace_back(part(0), part(1));
    }
  }

  std::optional<Pivots<Dual<Real>>> pivots(Complex s) const {
    const ir::Complex<Real> point{Real(s.real()), Real(s.imag())};
    std::vector<Dual<Real>> values = at_origin_;
    for (Dual<Real>& entry : values) entry.value = entry.value + point * entry.slope;
    return eliminate(pencil_, std::move(values), [](const Dual<Real>& entry) {
      return std::abs(to_double(entry.value.re)) + std::abs(to_double(entry.value.im));
    });
  }

  /// f'/f, or nothing at a root.
  std::optional<Complex> log_derivative(Complex s) const {
    const auto factors = pivots(s);
    if (!factors) return std::nullopt;
    ir::Complex<Real> sum;
    for (const Dual<Real>& pivot : factors->values) sum = sum + pivot.slope / pivot.value;
    return rounded(sum);
  }

 private:
  const Pencil& pencil_;
  std::vector<Dual<Real>> at_origin_;
};

/// Takes from `moving` the roots that settle. Rounding noise keeps the others on the move.
template <class Real>
void iterate(const Pencil& pencil, std::size_t roots_at_origin, std::vector<Complex>& roots,
             std::vector<std::size_t>& moving, int rounds, const std::function<void()>& poll) {
  if (moving.empty()) return;
  const Determinant<Real> determinant(pencil);
  for (int round = 0; round < rounds; ++round) {
    std::erase_if(moving, [&](std::size_t k) {
      if (poll) poll();
      const Complex z = roots[k];
      std::optional<Complex> pull = determinant.log_derivative(z);
      if (!pull) return true;
      *pull -= static_cast<double>(roots_at_origin) / z;
      for (const Complex other : roots) {
        if (other != z) *pull -= 1.0 / (z - other);
      }
      const Complex step = 1.0 / *pull;
      // Far inside its root, an estimate feels no pull that a double can show.
      roots[k] =
          std::abs(step) < 1e12 * std::abs(z) && step != z ? z - step : z * Complex(9e5, 4e5);
      return std::abs(step) <= 1e-15 * std::abs(z);
    });
  }
}

}  // namespace

bool refine_roots(const Pencil& pencil, std::size_t roots_at_origin, std::vector<Complex>& roots,
                  const std::function<void()>& poll) {
  std::vector<std::size_t> moving;
  for (std::size_t k = 0; k < roots.size(); ++k) {
    // Equal estimates must part, and a conjugate pair must be free to become two real roots.
    roots[k] *= 1.0 + std::polar(1e-10, 1 + 2.4 * static_cast<double>(k));
    moving.push_back(k);
  }
  iterate<dd_real>(pencil, roots_at_origin, roots, moving, 60, poll);
  iterate<Wide>(pencil, roots_at_origin, roots, moving, 500, poll);
  return moving.empty();
}

std::complex<long double> log_determinant(const Factors& factors, Complex s) {
  std::complex<long double> sum;
  bool negative = factors.negative;
  for (const Pencil& block : factors.blocks) {
    const auto pivots = Determinant<Wide>(block).pivots(s);
    if (!pivots) return -std::numeric_limits<long double>::infinity();
    negative ^= pivots->negative;
    for (const Dual<Wide>& pivot : pivots->values) {
      sum += std::log(std::complex<long double>(rounded(pivot.value)));
    }
  }
  return sum + std::complex<long double>(0, negative ? std::numbers::pi_v<long double> : 0);
}

}  // namespace jomega::roots
