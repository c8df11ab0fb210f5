#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

namespace jomega {

/// The frequencies of a sweep, in hertz. A grid takes no memory, however long it is.
class Frequencies {
 public:
  Frequencies() = default;
  explicit Frequencies(std::vector<double> hertz);
  /// A grid, from the words of an `.ac` line: "dec 10 1 1meg", "oct 4 20 20k", "lin 101 0 5".
  static Frequencies grid(std::string_view words);

  std::size_t size() const { return size_; }
  bool empty() const { return size_ == 0; }
  double operator[](std::size_t index) const;
  /// Writes the points from `first` on. A point's value does not depend on how a sweep is cut up.
  void fill(std::size_t first, std::span<double> hertz) const;
  std::vector<double> all() const;

 private:
  enum class Spacing { listed, linear, logarithmic };
  Spacing spacing_ = Spacing::listed;
  std::size_t size_ = 0;
  double first_ = 0;
  double last_ = 0;
  std::vector<double> table_;
};

}  // namespace jomega
