#pragma once

// Runs the Newton solve, with lanes across sets of values.

#include "backends/kernel.h"
#include "runtime/bias/newton_programs.h"
#include "runtime/kernels/buffer.h"

namespace jomega::bias {

/// It is immutable, and safe to share between threads.
struct NewtonKernels {
  /// `by_jit` compiles the step, which runs several times for each run of the others.
  NewtonKernels(const NewtonPrograms& programs, std::span<const std::size_t> moving,
                std::size_t lanes, bool by_jit = false);

  /// From the moving parameters and `rest`, to all that does not depend on the state. The inputs of
  /// the other two are that, and then the state.
  std::unique_ptr<backends::Kernel> prepare;
  std::unique_ptr<backends::Kernel> step;
  std::unique_ptr<backends::Kernel> values;
};

/// One thread's buffers.
class Newton {
 public:
  /// `start` must outlive it, as must the others.
  Newton(const NewtonKernels& kernels, std::span<const std::size_t> moving,
         const std::vector<double>& start);

  const NewtonKernels& kernels() const { return kernels_; }
  std::size_t lanes() const { return lanes_; }
  /// Gives a lane a set of all the model's parameters.
  void load(std::size_t lane, std::span<const double> parameters);

  /// Solves the first `count` lanes from the nominal bias. A lane's result does not depend on the
  /// others.
  void solve(std::size_t count);
  /// Solves the first lane by moving the values from the nominal ones in stages.
  void solve_in_stages();

  /// Afterwards: the followed values, or false if the lane has not settled.
  bool read(std::size_t lane, std::span<double> followed) const;
  std::vector<double> state(std::size_t lane) const;

 private:
  void prepare(double rest);
  void iterate(std::size_t count);
  void find_values();
  double* state_rows() const { return rows_.data() + (2 + kernels_.prepare->output_rows) * lanes_; }

  const NewtonKernels& kernels_;
  std::span<const std::size_t> moving_;
  const std::vector<double>& start_;
  std::size_t lanes_;
  Buffer given_, rows_, next_, followed_, workspace_;
  enum class Progress : std::uint8_t { going, settled, lost };
  std::vector<Progress> progress_;
};

}  // namespace jomega::bias
