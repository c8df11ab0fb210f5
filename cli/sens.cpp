#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "cli/invocation.h"
#include "cli/terminal.h"
#include "jomega/sensitivity.h"
#include "jomega/text.h"

namespace jomega::cli {
namespace {

std::string as_text(const SensitivityReport& report, std::size_t top) {
  constexpr double longest_bar = 24;
  const std::size_t width = report.parameters.size(), shown = std::min(top, width);
  std::string text;
  for (std::size_t first = 0; first < report.ranking.size(); first += width) {
    const auto own = std::span(report.ranking).subspan(first, shown);
    std::size_t column = 10;
    for (const Influence& row : own) column = std::max(column, row.parameter.size());
    text += fmt::format("{}{}: change in percent for 1% of each value\n{:<{}}{:>11}{:>11}{:>13}\n",
                        first == 0 ? "" : "\n", printable(own[0].output), "parameter", column,
                        "rms", "peak", "at");
    for (const Influence& row : own) {
      const double share = row.rms / own[0].rms;
      const auto bar = static_cast<std::size_t>(share <= 2 ? std::round(longest_bar * share) : 0);
      text += fmt::format("{:<{}}{:>11.4g}{:>11.4g}{:>13}{}\n", printable(row.parameter), column,
                          row.rms, row.peak, with_prefix(row.peak_hertz, "Hz"),
                          bar == 0 ? "" : "  " + std::string(bar, '#'));
    }
    if (shown < width) text += fmt::format("and {} more; --top shows them\n", width - shown);
  }
  return text;
}

Json as_json(const Model& model, const SensitivityReport& report) {
  Json ranking = Json::array();
  for (const Influence& row : report.ranking) {
    ranking.push_back({{"output", row.output},
                       {"parameter", row.parameter},
                       {"rms", row.rms},
                       {"peak", row.peak},
                       {"peak_frequency", row.peak_hertz}});
  }
  return {{"outputs", model.outputs()},
          {"points", model.frequencies().size()},
          {"repaired", report.repaired},
          {"failed", report.failed},
          {"ranking", ranking}};
}

Status run_sens(Invocation& invocation) {
  const bool is_ranking = invocation.format() == "txt" || invocation.has("--top") ||
                          invocation.result_is_for_terminal();
  if (is_ranking && invocation.format() == "csv" &&
      (invocation.has("--format") || !invocation.extension().empty())) {
    throw UsageError("--top is for the ranking, which is text; --wrt shortens the CSV");
  }
  const auto top = static_cast<std::size_t>(invocation.integer("--top", 20, 1));
  const Options& options = invocation.options();
  const SensitivityOptions how{.wrt = invocation.list("--wrt"),
                               .relative = invocation.has("--relative"),
                               .threads = options.threads,
                               .progress = options.progress};
  const Model model = Model::compile(invocation.deck(), options);
  invocation.require_frequencies(model.frequencies());
  const auto file = invocation.wants_result() ? invocation.open_result() : nullptr;
  const Sink sink = file ? invocation.sink_for(*file) : Sink();
  const SensitivityReport report = sensitivities(model, how, is_ranking ? Sink() : sink);
  if (file && report.failed < model.frequencies().size()) {
    if (is_ranking) sink(as_text(report, top));
    file->commit();
  }
  if (report.zeros > 0 && (how.relative || is_ranking || invocation.has("--json"))) {
    say(fmt::format("{}: warning: {} of the results are zero, and have no relative sensitivity",
                    invocation.deck(), report.zeros));
  }
  if (invocation.has("--json")) invocation.report(as_json(model, report));
  return invocation.tell_of_points(report);
}

}  // namespace

Command sens_command() {
  return {
      .name = "sens",
      .summary = "Differentiate a response by every value, and rank those that matter most",
      .options = {{"--wrt", "NAMES", "Differentiate by these alone: R1,C*", true},
                  {"--relative", "", "Write (p/H) dH/dp in place of dH/dp"},
                  {"--top", "N", "Print the ranking, down to this place. Default 20"}},
      .formats = {"csv", "txt"},
      .examples =
          "  jomega sens filter.cir                  the ranking; derivatives as CSV if piped\n"
          "  jomega sens filter.cir --freq 1k --top 5\n"
          "  jomega sens filter.cir --relative --wrt 'C*' -o capacitors.csv",
      .run = run_sens,
  };
}

}  // namespace jomega::cli
