#pragma once

#include <klu.h>

#include <complex>

#include "runtime/problem.h"

namespace jomega::bench {

/// The loop that one would write by hand around KLU. The matrix is jomega's smallest, split once
/// into G + s C; a point is one pass to sum them, klu_z_refactor with fixed pivots, and one solve.
class KluPeer {
 public:
  /// The circuit must be lumped, and have one response: a node's voltage.
  KluPeer(const Problem& problem, double pivot_hertz);
  ~KluPeer();
  KluPeer(const KluPeer&) = delete;
  KluPeer& operator=(const KluPeer&) = delete;

  void sweep(std::span<const double> hertz, std::span<std::complex<double>> results);

 private:
  void load(double hertz);

  std::vector<int> starts_, rows_;
  std::vector<double> conductances_, capacitances_;
  std::vector<std::complex<double>> entries_, right_, right_slope_, solution_;
  std::size_t output_ = 0;
  klu_common common_{};
  klu_symbolic* symbolic_ = nullptr;
  klu_numeric* numeric_ = nullptr;
};

}  // namespace jomega::bench
