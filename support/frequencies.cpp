#include "jomega/frequencies.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "support/fail.h"
#include "support/names.h"
#include "support/number.h"

namespace jomega {
namespace {

/// A long logarithmic grid takes one exponential for this many points, and a table for the rest.
constexpr std::size_t stride = 256;
constexpr std::size_t longest_listed = 10'001;
constexpr double most_points = 1e13;

/// The short decimal that a point differs from only by rounding, if there is one.
double tidy(double hertz) {
  std::array<char, 32> text{};
  const char* end =
      std::to_chars(text.begin(), text.end(), hertz, std::chars_format::scientific, 9).ptr;
  double rounded = hertz;
  std::from_chars(text.data(), end, rounded);
  return std::abs(rounded - hertz) <= 4e-16 * hertz ? rounded : hertz;
}

/// Four at a time, all read before any is written, so that the compiler uses vectors.
void scale_and_shift(const double* table, double scale, double shift, std::span<double> out) {
  std::size_t k = 0;
  for (; k + 4 <= out.size(); k += 4) {
    std::array<double, 4> points{};
    for (std::size_t j = 0; j < 4; ++j) points[j] = table[k + j] * scale + shift;
    std::copy(points.begin(), points.end(), &out[k]);
  }
  for (; k < out.size(); ++k) out[k] = table[k] * scale + shift;
}

struct Request {
  std::string spacing;
  double count = 0;
  double first = 0;
  double last = 0;
};

Request read_request(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t at = 0; (at = text.find_first_not_of(" \t", at)) != text.npos;) {
    words.push_back(text.substr(at, text.find_first_of(" \t", at) - at));
    at += words.back().size();
  }
  const std::string spacing = words.empty() ? "" : lower(words[0]);
  if (words.size() != 4 || (spacing != "dec" && spacing != "oct" && spacing != "lin")) {
    fail("'{}' is not a sweep: give dec, oct or lin, the points, and the first and last frequency",
         text);
  }
  const auto number = [&](std::size_t k) {
    const std::optional<double> value = parse_number(words[k]);
    if (!value) fail("'{}' in the sweep is not a number", words[k]);
    return *value;
  };
  Request request{spacing, number(1), number(2), number(3)};
  if (request.count < 1 || request.count != std::floor(request.count)) {
    fail("a sweep's number of points must be a whole number from 1, not {}", words[1]);
  }
  if (request.first < 0) fail("a sweep cannot start at the negative frequency {}", words[2]);
  if (request.first == 0 && spacing != "lin") fail("a {} sweep cannot start at 0 Hz", spacing);
  if (request.last < request.first) {
    fail("the sweep ends at {:g} Hz, below its start at {:g} Hz{}", request.last, request.first,
         words[3].find('M') != text.npos ? "; M is milli, and meg is a million" : "");
  }
  return request;
}

}  // namespace

Frequencies::Frequencies(std::vector<double> hertz)
    : size_(hertz.size()), table_(std::move(hertz)) {}

Frequencies Frequencies::grid(std::string_view words) {
  const auto [spacing, count, first, last] = read_request(words);
  if (first == last || (spacing == "lin" && count == 1)) return Frequencies({first});

  // As in ngspice, `dec` stretches its ratio to end on the last frequency. `oct` keeps its ratio,
  // and may overshoot by a thousandth.
  const long double span = static_cast<long double>(last) / first;
  double steps = count - 1;
  if (spacing == "dec") steps = std::max(1.0L, std::floor(count * std::log10(span) + 1e-9L));
  if (spacing == "oct") {
    steps = std::floor(count * std::log2(span * (1 + 1e-3L * std::exp2(1 / count))));
  }
  if (!(steps < most_points)) fail("the sweep has over {:g} points", most_points);

  Frequencies grid;
  grid.size_ = static_cast<std::size_t>(steps) + 1;
  grid.first_ = first;
  grid.last_ = spacing == "oct" ? first * std::exp2(steps / count) : last;
  const bool linear = spacing == "lin";
  const long double step = linear             ? (static_cast<long double>(last) - first) / steps
                           : spacing == "oct" ? std::log(2.0L) / count
                                              : std::log(span) / steps;
  if (grid.size_ <= longest_listed) {
    for (std::size_t k = 0; k + 1 < grid.size_; ++k) {
      grid.table_.push_back(tidy(linear ? first + step * k : first * std::exp(step * k)));
    }
    grid.table_.push_back(grid.last_);
    grid.table_.front() = first;
    return grid;
  }
  grid.spacing_ = linear ? Spacing::linear : Spacing::logarithmic;
  for (std::size_t k = 0; k < stride; ++k) {
    grid.table_.push_back(linear ? step * k : std::exp(step * k));
  }
  grid.table_.push_back(step);
  return grid;
}

double Frequencies::operator[](std::size_t index) const {
  double hertz = 0;
  fill(index, {&hertz, 1});
  return hertz;
}

void Frequencies::fill(std::size_t first, std::span<double> hertz) const {
  ensure(first <= size_ && hertz.size() <= size_ - first, "points beyond the end of a sweep");
  if (spacing_ == Spacing::listed) {
    std::copy_n(table_.begin() + first, hertz.size(), hertz.begin());
    return;
  }
  for (std::size_t done = 0; done < hertz.size();) {
    const std::size_t offset = (first + done) % stride;
    const std::size_t count = std::min(stride - offset, hertz.size() - done);
    const double distance = table_.back() * static_cast<double>(first + done - offset);
    const bool linear = spacing_ == Spacing::linear;
    scale_and_shift(table_.data() + offset, linear ? 1 : first_ * std::exp(distance),
                    linear ? first_ + distance : 0, hertz.subspan(done, count));
    done += count;
  }
  if (!hertz.empty() && first + hertz.size() == size_) hertz.back() = last_;
}

std::vector<double> Frequencies::all() const {
  std::vector<double> hertz(size_);
  fill(0, hertz);
  return hertz;
}

}  // namespace jomega
