#include "runtime/kernels/dispatcher.h"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "support/parallel.h"

namespace jomega {
namespace {

using passes::Guard;

/// A survey takes 256 points under the thorough guard, and pays once a few times that are due.
constexpr std::size_t worth_a_survey = 2000;
/// With fewer frequencies in a batch, lanes run across the sets of values too.
constexpr std::size_t few_frequencies = 24;
/// Real operations, over all points, that are worth waking other threads for.
constexpr double worth_threads = 2e6;

/// The real operations that any call counts for, towards the JIT.
constexpr double least_call = 1.5e6;

/// LLVM takes about as long over an instruction as the JIT saves on it in this many points, and as
/// long to start as over this many instructions.
constexpr double points_to_repay_jit = 5e5;
constexpr double jit_start_operations = 300;
/// What a point costs beside its kernel, in real operations.
constexpr double point_overhead = 100;
/// Enough for a slow core to leave its share to the others.
constexpr std::size_t pieces_per_thread = 16;

bool jit_pays(double operations, double points) {
  return points * operations > points_to_repay_jit * (operations + jit_start_operations);
}

}  // namespace

Dispatcher::Dispatcher(std::shared_ptr<const Plan> plan, const Outlook& outlook)
    : plan_(std::move(plan)), outlook_(outlook), workers_(thread_count(outlook.threads)) {
  if (outlook.backend == Backend::jit || outlook.points >= worth_a_survey)
    unsurveyed_ = worth_a_survey;
}

/// The points, from the first up to the second, for which the quick guard is enough.
///
/// A star-mesh needs no survey. Any other plan is trusted where the last survey reaches: near its
/// values, and in the part of its band that passed. Work outside it is counted, and pays for a new
/// survey there once there has been enough. A batch is trusted whole or not at all.
std::pair<std::size_t, std::size_t> Dispatcher::trusted_points(const Job& job) {
  const std::size_t points = job.point_count();
  if (plan_->is_star_mesh()) return {0, points};
  if (job.hertz.empty()) return {0, 0};
  const auto is_trusted = [this](double hertz) {
    return hertz >= survey_.trusted_from && hertz <= survey_.trusted_to;
  };
  bool reached = survey_.reaches(job.parameters);
  if (!reached || !all_between(job.hertz, survey_.trusted_from, survey_.trusted_to)) {
    // The band that a new survey would take: the old one's, the sweep to come, and this job's.
    double lowest = std::min(outlook_.lowest_hertz,
                             reached && survey_.lowest_hertz > 0 ? survey_.lowest_hertz : HUGE_VAL);
    double highest = std::max(outlook_.highest_hertz, reached ? survey_.highest_hertz : 0);
    for (const double hertz : job.hertz) {
      if (hertz > 0 && hertz < lowest) lowest = hertz;
      if (hertz > highest && hertz < HUGE_VAL) highest = hertz;
    }
    if (!reached || lowest < survey_.lowest_hertz || highest > survey_.highest_hertz)
      unsurveyed_ += points;
    if (unsurveyed_ >= worth_a_survey && lowest <= highest) {
      survey_ = survey(*plan_, job.parameters, lowest, highest);
      unsurveyed_ = 0;
      reached = true;
    }
    if (!reached) return {0, 0};
    const auto first = std::ranges::find_if(job.hertz, is_trusted);
    const auto last = std::find_if_not(first, job.hertz.end(), is_trusted);
    if (job.varied.empty()) return {first - job.hertz.begin(), last - job.hertz.begin()};
    if (last - first < std::ssize(job.hertz)) return {0, 0};
  }
  for (std::size_t n = 0; n < job.varied.size(); ++n) {
    // A column's extremes stand for it. NaN, a value that follows its formula, spoils the sum.
    double least = HUGE_VAL, most = -HUGE_VAL, sum = 0;
    for (std::size_t k = n; k < job.values.size(); k += job.varied.size()) {
      least = std::min(least, job.values[k]);
      most = std::max(most, job.values[k]);
      sum += job.values[k];
    }
    if (std::isnan(sum) || !survey_.reaches(job.varied[n], least) ||
        !survey_.reaches(job.varied[n], most))
      return {0, 0};
  }
  return {0, points};
}

const std::shared_ptr<const Executable>& Dispatcher::executable_for(const Job& job, Guard guard,
                                                                    std::size_t points) {
  constexpr std::size_t most_variants = 8;
  const bool on_axis = job.s.empty();
  const auto varied =
      job.varied.first(job.frequency_count() < few_frequencies ? job.varied.size() : 0);
  auto variant = std::ranges::find_if(variants_, [&](const Variant& known) {
    const passes::Recipe& recipe = known.recipe;
    return recipe.guard == guard && recipe.on_axis == on_axis &&
           recipe.derivatives == job.derivatives && std::ranges::equal(recipe.wrt, job.wrt) &&
           std::ranges::equal(recipe.varied, varied);
  });
  if (variant == variants_.end()) {
    if (variants_.size() == most_variants) variants_.erase(variants_.begin());
    variants_.push_back({{guard,
                          on_axis,
                          false,
                          job.derivatives,
                          {job.wrt.begin(), job.wrt.end()},
                          {varied.begin(), varied.end()}}});
    variant = variants_.end() - 1;
  }
  passes::Recipe& recipe = variant->recipe;
  // Short calls in their hundreds are an optimiser's, and more will follow.
  variant->points += std::max(static_cast<double>(points),
                              least_call / (plan_->operations(recipe) + point_overhead));
  // Only a kernel that serves most of this call can expect the rest of the sweep.
  const double expected = std::max(
      variant->points, 2 * points > job.point_count() ? static_cast<double>(outlook_.points) : 0);
  const bool wants_jit =
      outlook_.backend == Backend::jit ||
      (outlook_.backend == Backend::automatic && jit_pays(plan_->operations(recipe), expected));
  if (!recipe.lower && wants_jit && plan_->suits_jit(recipe)) {
    recipe.lower = true;
    variant->executable.reset();
  }
  if (!variant->executable) variant->executable = plan_->executable(recipe);
  return variant->executable;
}

void Dispatcher::run_range(const Job& job, Guard guard, std::size_t begin, std::size_t end,
                           std::uint64_t stamp) {
  if (begin == end) return;
  const auto& executable = executable_for(job, guard, end - begin);
  const std::size_t lanes = executable->evaluate->lanes, blocks = (end - begin + lanes - 1) / lanes;
  const bool is_long =
      plan_->operations({guard}) * static_cast<double>(end - begin) > worth_threads;
  const std::size_t threads = is_long ? std::min(workers_.size(), blocks) : 1;
  // Threads take pieces as they come free, so a slow core holds nothing up. A gradient is a sum,
  // whose order must not depend on that: there each thread has one piece.
  const bool is_shared = threads > 1 && job.gradient.empty();
  const std::size_t pieces = is_shared ? std::min(blocks, pieces_per_thread * threads) : threads;
  std::atomic<std::size_t> next_piece = threads;
  const auto work = [&](std::size_t thread) {
    Worker& worker = workers_[thread];
    worker.doubted.clear();
    worker.gradient.assign(job.gradient.size(), 0);
    for (std::size_t piece = thread; piece < pieces; piece = next_piece++) {
      worker.run(executable, job, begin + blocks * piece / pieces * lanes,
                 std::min(end, begin + blocks * (piece + 1) / pieces * lanes), stamp);
    }
  };
  if (threads == 1) {
    work(0);
  } else {
    parallel_for(threads, outlook_.threads, std::cref(work));
  }
  for (const Worker& worker : std::span(workers_).first(threads)) {
    doubted_.insert(doubted_.end(), worker.doubted.begin(), worker.doubted.end());
    for (std::size_t k = 0; k < job.gradient.size(); ++k) job.gradient[k] += worker.gradient[k];
  }
}

std::span<const std::size_t> Dispatcher::run(const Job& job, std::uint64_t stamp) {
  doubted_.clear();
  std::ranges::fill(job.gradient, 0);
  const auto [first, last] = trusted_points(job);
  run_range(job, Guard::thorough, 0, first, stamp);
  run_range(job, Guard::quick, first, last, stamp);
  run_range(job, Guard::thorough, last, job.point_count(), stamp);
  std::ranges::sort(doubted_);
  return doubted_;
}

}  // namespace jomega
