#include "runtime/kernels/survey.h"

#include <cmath>

#include "runtime/kernels/worker.h"
#include "support/hash.h"

namespace jomega {

bool Survey::reaches(std::size_t parameter, double value) const {
  const double middle = centre[parameter];
  if (std::isnan(middle)) return std::isnan(value);
  return middle < 0 ? value >= middle * reach && value <= middle / reach
                    : value <= middle * reach && value >= middle / reach;
}

bool Survey::reaches(std::span<const double> values) const {
  if (values.size() != centre.size()) return false;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!reaches(k, values[k])) return false;
  }
  return true;
}

Survey survey(const Plan& plan, std::span<const double> values, double lowest_hertz,
              double highest_hertz) {
  // Each set of values is tried once in each stretch of the band. The first set is the centre.
  constexpr std::size_t sets = 8, stretches = 32;
  const auto hertz_at = [&](double stretch) {
    return stretch >= stretches
               ? highest_hertz
               : lowest_hertz * std::pow(highest_hertz / lowest_hertz, stretch / stretches);
  };
  const auto executable = plan.executable({.guard = passes::Guard::thorough});
  const std::size_t outputs = plan.program().outputs.size();
  std::vector<double> hertz(stretches), tried(values.begin(), values.end());
  std::vector<Job::Complex> results(stretches * outputs);
  Worker worker;
  // A third of the error that the thorough guard allows, for what lies between the samples.
  worker.most_doubt = 0.1;
  for (std::size_t set = 0; set < sets; ++set) {
    for (std::size_t k = 0; k < stretches; ++k)
      hertz[k] = hertz_at(static_cast<double>(k) + static_cast<double>(set) / (sets - 1));
    worker.run(executable,
               {.hertz = hertz, .results = results, .outputs = outputs, .parameters = tried}, 0,
               stretches, set);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double share = 2 * arbitrary_share(k * sets + set) - 1;
      tried[k] = values[k] * std::pow(Survey::reach, share);
    }
  }
  std::vector<bool> is_doubted(stretches);
  for (const std::size_t stretch : worker.doubted) is_doubted[stretch] = true;
  Survey result{{values.begin(), values.end()}, lowest_hertz, highest_hertz};
  for (std::size_t k = 0, run = 0, longest = 0; k < stretches; ++k) {
    run = is_doubted[k] ? 0 : run + 1;
    if (run <= longest) continue;
    longest = run;
    result.trusted_from = hertz_at(static_cast<double>(k + 1 - run));
    result.trusted_to = hertz_at(static_cast<double>(k + 1));
  }
  return result;
}

}  // namespace jomega
