#include "frontend/poles/refine.h"

#include <qd/dd_real.h>

#include <algorithm>
#include <numbers>
#include <utility>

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

template <class Real>
class Aberth {
 public:
  Aberth(const Pencil& pencil, std::size_t roots_at_origin, std::vector<Complex>& roots,
         const std::function<void()>& poll)
      : determinant_(pencil), roots_at_origin_(roots_at_origin), roots_(roots), poll_(poll) {}

  /// Takes from `moving` the roots that settle. Rounding noise keeps the others on the move.
  void iterate(std::vector<std::size_t>& moving, int rounds) {
    for (int round = 1; round <= rounds && !moving.empty(); ++round) {
      std::erase_if(moving, [this](std::size_t k) { return step(k); });
      if (round % 3 == 1) merge_clusters(moving);
    }
  }

 private:
  static constexpr double settled = 1e-15;

  /// f'/f with all roots but the `own` ones divided out, or nothing at a root.
  std::optional<Complex> pull(Complex z, std::span<const std::size_t> own) const {
    if (poll_) poll_();
    std::optional<Complex> sum = determinant_.log_derivative(z);
    if (!sum) return sum;
    *sum -= static_cast<double>(roots_at_origin_) / z;
    for (std::size_t k = 0; k < roots_.size(); ++k) {
      if (roots_[k] != z && !std::ranges::binary_search(own, k)) *sum -= 1.0 / (z - roots_[k]);
    }
    return sum;
  }

  bool step(std::size_t k) {
    const Complex z = roots_[k];
    const std::optional<Complex> force = pull(z, {&k, 1});
    if (!force) return true;
    const Complex move = 1.0 / *force;
    // Far inside its root, an estimate feels no pull that a double can show.
    const bool is_lost = !(std::abs(move) < 1e12 * std::abs(z)) || move == z;
    roots_[k] = is_lost ? z * Complex(9e5, 4e5) : z - move;
    return std::abs(move) <= settled * std::abs(z);
  }

  /// Estimates creep towards a repeated root, as identical branches give. Newton's method for that
  /// multiplicity goes straight there, and the pull on both sides then counts the roots.
  std::optional<Complex> repeated_root(std::span<const std::size_t> cluster) const {
    const auto count = static_cast<double>(cluster.size());
    Complex z = roots_[cluster[0]];
    bool has_settled = false;
    for (int round = 0; round < 4 && !has_settled; ++round) {
      const std::optional<Complex> force = pull(z, cluster);
      const Complex move = force ? count / *force : 0;
      if (!(std::abs(move) < 1e-3 * std::abs(z))) return std::nullopt;
      z -= move;
      has_settled = std::abs(move) <= settled * std::abs(z);
    }
    if (!has_settled) return std::nullopt;
    const Complex gap = 1e-13 * z;
    const auto above = pull(z + gap, cluster), below = pull(z - gap, cluster);
    if (!above || !below) return std::nullopt;
    const Complex found = (*above - *below) * ((z + gap) - (z - gap)) / 4.0;
    return std::abs(found - count) < 0.25 ? std::optional(z) : std::nullopt;
  }

  void merge_clusters(std::vector<std::size_t>& moving) {
    std::vector<std::size_t> left = std::exchange(moving, {});
    while (!left.empty()) {
      const Complex centre = roots_[left[0]];
      std::vector<std::size_t> cluster, others;
      for (const std::size_t k : left) {
        const bool is_near = std::abs(roots_[k] - centre) < 1e-6 * std::abs(centre);
        (is_near || k == left[0] ? cluster : others).push_back(k);
      }
      left = std::move(others);
      const auto root = cluster.size() > 1 ? repeated_root(cluster) : std::nullopt;
      for (const std::size_t k : cluster) {
        if (root) roots_[k] = *root;
        if (!root) moving.push_back(k);
      }
    }
    std::ranges::sort(moving);
  }

  const Determinant<Real> determinant_;
  std::size_t roots_at_origin_;
  std::vector<Complex>& roots_;
  const std::function<void()>& poll_;
};

}  // namespace

bool refine_roots(const Pencil& pencil, std::size_t roots_at_origin, std::vector<Complex>& roots,
                  const std::function<void()>& poll) {
  std::vector<std::size_t> moving;
  for (std::size_t k = 0; k < roots.size(); ++k) {
    // Equal estimates must part, and a conjugate pair must be free to become two real roots.
    roots[k] *= 1.0 + std::polar(1e-10, 1 + 2.4 * static_cast<double>(k));
    moving.push_back(k);
  }
  Aberth<dd_real>(pencil, roots_at_origin, roots, poll).iterate(moving, 60);
  if (!moving.empty()) Aberth<Wide>(pencil, roots_at_origin, roots, poll).iterate(moving, 500);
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
