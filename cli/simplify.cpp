#include "jomega/simplify.h"

#include <fmt/core.h>

#include <algorithm>

#include "cli/invocation.h"
#include "cli/terminal.h"
#include "jomega/text.h"

namespace jomega::cli {
namespace {

using Change = Simplification::Change;

/// As the paper's Table 1.
std::string table(std::span<const Change> changes) {
  std::size_t width = 0;
  for (const Change& change : changes) width = std::max(width, change.element.size());
  std::string text;
  for (const auto& [element, shorted, error] : changes) {
    text += fmt::format("  {:{}}  {}  {:.6e}\n", printable(element), width, shorted ? "s/c" : "o/c",
                        error);
  }
  return changes.empty() ? "  none\n" : text;
}

std::string report_text(const Simplification& result, std::size_t rows) {
  const auto ranking = std::span(result.ranking).first(std::min(rows, result.ranking.size()));
  std::string text;
  if (rows > 0) {
    text = fmt::format("Error of each short (s/c) or open (o/c) alone, the least {} of {}:\n{}\n",
                       ranking.size(), result.ranking.size(), table(ranking));
  }
  text += fmt::format("Removed, with the error so far:\n{}\n", table(result.removed));
  const auto row = [&](std::string_view name, auto before, auto after) {
    text += fmt::format("{:16}{:>8}{:>8}\n", name, before, after);
  };
  row("", "before", "after");
  row("elements", result.before.elements, result.after.elements);
  row("multiplications", result.before.multiplications, result.after.multiplications);
  row("additions", result.before.additions, result.after.additions);
  return text +
         fmt::format("\nThe worst {} error from {} to {} is {:.4g}%, at {}; the bound is {:g}%.\n",
                     result.how.measure == Measure::complex ? "complex" : "magnitude",
                     with_prefix(result.hertz.front(), "Hz"),
                     with_prefix(result.hertz.back(), "Hz"), 100 * result.error,
                     with_prefix(result.worst_hertz, "Hz"), 100 * result.how.error);
}

Json changes_json(std::span<const Change> changes) {
  Json list = Json::array();
  for (const auto& [element, shorted, error] : changes) {
    list.push_back(
        {{"element", element}, {"change", shorted ? "short" : "open"}, {"error", error}});
  }
  return list;
}

Json size_json(const Simplification::Size& size) {
  return {{"elements", size.elements},
          {"multiplications", size.multiplications},
          {"additions", size.additions}};
}

Json report_json(const Simplification& result) {
  std::vector<std::string> shorted, opened;
  for (const Change& change : result.removed) {
    (change.shorted ? shorted : opened).push_back(change.element);
  }
  return {{"shorted", shorted},
          {"opened", opened},
          {"error", result.error},
          {"worst_frequency", result.worst_hertz},
          {"before", size_json(result.before)},
          {"after", size_json(result.after)},
          {"removed", changes_json(result.removed)},
          {"ranking", changes_json(result.ranking)}};
}

Status run_simplify(Invocation& invocation) {
  SimplifyOptions how;
  how.error = invocation.number("--error", how.error);
  // The words are in the order of the enumerations.
  how.measure = static_cast<Measure>(invocation.choice("--measure", {"complex", "magnitude"}));
  how.selection = static_cast<Selection>(
      invocation.choice("--order", {"reranked", "ranked", "opens-first", "shorts-first"}));
  const auto rows = static_cast<std::size_t>(invocation.integer("--ranking", 25));
  const std::string format = invocation.format();
  const std::string plot = invocation.text("--plot");
  const bool result_is_printed = invocation.wants_result() && invocation.text("-o", "-") == "-";
  if (plot == "-" || (invocation.has("--plot") && plot == invocation.text("-o"))) {
    throw UsageError("--plot needs a file of its own");
  }

  const Simplification result = simplify(invocation.deck(), invocation.options(), how);
  const std::string report = report_text(result, rows);
  if (!plot.empty()) invocation.write_file(plot, plot_svg(result));
  invocation.write_result(format == "svg"   ? plot_svg(result)
                          : format == "txt" ? report
                                            : result.deck);
  invocation.report(report_json(result));
  if (format == "txt" || invocation.has("--json")) return done;
  if (result_is_printed) {
    say(std::string_view(report).substr(0, report.size() - 1));
  } else {
    invocation.write_file("-", report);
  }
  return done;
}

}  // namespace

Command simplify_command() {
  return {
      .name = "simplify",
      .summary = "Short and open elements for as long as the response stays within an error",
      .options = {{"--error", "ERROR", "The relative error to keep over the band. Default: 10%"},
                  {"--measure", "WHAT", "complex (default), or magnitude to let the phase go"},
                  {"--order", "HOW",
                   "reranked (default) after each removal, or down the first ranking:\n"
                   "ranked, opens-first or shorts-first"},
                  {"--ranking", "N", "Rows of the ranking to print. Default: 25"},
                  {"--plot", "FILE", "Also draw both responses and the error, as SVG"}},
      .formats = {"cir", "sp", "spice", "net", "ckt", "txt", "svg"},
      .examples =
          "  jomega simplify amp.cir --error 5% -o small.cir --plot error.svg\n"
          "  jomega simplify amp.cir --measure magnitude --ac 'dec 10 20 20k' --format txt\n"
          "  jomega exact amp.cir --simplify 10%       straight to a short formula",
      .run = run_simplify,
  };
}

}  // namespace jomega::cli
