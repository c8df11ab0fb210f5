#pragma once

#include "jomega/options.h"
#include "runtime/kernels/survey.h"
#include "runtime/kernels/worker.h"

namespace jomega {

/// Runs jobs on one plan: picks the guard and the backend for each, and shares it among threads.
/// Both choices follow from the work that has been asked for, never from the clock.
class Dispatcher {
 public:
  struct Outlook {
    Backend backend = Backend::automatic;
    int threads = 1;
    /// The sweep that is to come, if it is known.
    std::size_t points = 0;
    double lowest_hertz = 0;
    double highest_hertz = 0;
  };

  Dispatcher(std::shared_ptr<const Plan> plan, const Outlook& outlook);

  const Plan& plan() const { return *plan_; }
  /// Fills the job's results, and returns the points that the kernels doubt, in order. Those add
  /// nothing to the gradient. `stamp` changes whenever the job's parameters do.
  std::span<const std::size_t> run(const Job& job, std::uint64_t stamp);

 private:
  /// A kind of call that has been made. Its executable is the recipe's, or not yet made.
  struct Variant {
    passes::Recipe recipe;
    std::shared_ptr<const Executable> executable;
    /// The work so far, which counts towards the JIT.
    double points = 0;
  };

  std::pair<std::size_t, std::size_t> trusted_points(const Job& job);
  const std::shared_ptr<const Executable>& executable_for(const Job& job, passes::Guard guard,
                                                          std::size_t points);
  void run_range(const Job& job, passes::Guard guard, std::size_t begin, std::size_t end,
                 std::uint64_t stamp);

  std::shared_ptr<const Plan> plan_;
  Outlook outlook_;
  std::vector<Variant> variants_;
  Survey survey_;
  /// Points outside the survey since it was made.
  std::size_t unsurveyed_ = 0;
  std::vector<Worker> workers_;
  std::vector<std::size_t> doubted_;
};

}  // namespace jomega
