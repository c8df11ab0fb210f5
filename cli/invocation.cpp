#include "cli/invocation.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <cmath>
#include <numbers>

#include "cli/terminal.h"
#include "jomega/text.h"

namespace jomega::cli {
namespace {

std::string lowered(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

/// "a, b or c".
template <class Words>
std::string alternatives(const Words& words, std::string_view prefix = "") {
  std::string text;
  std::size_t left = words.size();
  for (const auto& word : words) {
    --left;
    text += fmt::format("{}{}{}", prefix, word, left > 1 ? ", " : left == 1 ? " or " : "");
  }
  return text;
}

/// A message about a deck starts with its place, so the word "warning" goes after that.
std::string as_warning(std::string_view message, const std::string& deck) {
  if (message.find("warning: ") != std::string_view::npos) return std::string(message);
  const std::string_view place = message.substr(0, message.find(": "));
  const std::size_t line = place.find_last_not_of("0123456789");
  const bool placed = place == deck || (line < place.size() - 1 && place[line] == ':');
  if (!placed || place.size() == message.size()) return fmt::format("warning: {}", message);
  return fmt::format("{}: warning{}", place, message.substr(place.size()));
}

}  // namespace

double option_value(std::string_view option, std::string_view text) {
  try {
    return parse_value(text);
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("{}: {}", option, error.what()));
  }
}

Invocation::Invocation(const Command& command, Arguments arguments)
    : command_(command), arguments_(std::move(arguments)), deck_(text("DECK")), inputs_{deck_} {
  for (const auto& [option, values] : arguments_) {
    if (std::ranges::count(values, "") > 0) throw UsageError(option + " is given an empty value");
  }
  options_ = parse_common_options(*this);
  options_.warn = [this](std::string_view message) { say(as_warning(message, deck_)); };
  options_.file_read = [this](const std::string& path) { protect(path); };
  options_.progress = show_progress;
  if (has("--json") && text("-o") == "-") {
    throw UsageError("--json and -o - cannot share standard output");
  }
}

std::string Invocation::text(std::string_view option, std::string_view otherwise) const {
  const auto found = arguments_.find(option);
  return found == arguments_.end() ? std::string(otherwise) : found->second.back();
}

std::vector<std::string> Invocation::texts(std::string_view option) const {
  const auto found = arguments_.find(option);
  return found == arguments_.end() ? std::vector<std::string>() : found->second;
}

std::vector<std::string> Invocation::list(std::string_view option) const {
  std::vector<std::string> items;
  for (const std::string& value : texts(option)) {
    for (std::size_t start = 0, end = 0; start <= value.size(); start = end + 1) {
      end = std::min(value.find(',', start), value.size());
      std::string item = value.substr(start, end - start);
      item.erase(item.find_last_not_of(' ') + 1).erase(0, item.find_first_not_of(' '));
      if (item.empty()) throw UsageError(fmt::format("{}: '{}' has an empty item", option, value));
      items.push_back(std::move(item));
    }
  }
  return items;
}

double Invocation::number(std::string_view option, double otherwise) const {
  if (!has(option)) return otherwise;
  const std::string value = text(option);
  if (!value.ends_with('%')) return option_value(option, value);
  return option_value(option, value.substr(0, value.size() - 1)) / 100;
}

std::int64_t Invocation::integer(std::string_view option, std::int64_t otherwise,
                                 std::int64_t least, std::int64_t most) const {
  if (!has(option)) return otherwise;
  const double value = option_value(option, text(option));
  if (value != std::floor(value) || value < static_cast<double>(least) ||
      value > static_cast<double>(most)) {
    throw UsageError(fmt::format("{}: '{}' is not a whole number from {} to {}", option,
                                 text(option), least, most));
  }
  return static_cast<std::int64_t>(value);
}

std::size_t Invocation::choice(std::string_view option,
                               std::initializer_list<std::string_view> words) const {
  if (!has(option)) return 0;
  const auto* const found = std::ranges::find(words, lowered(text(option)));
  if (found != words.end()) return found - words.begin();
  throw UsageError(fmt::format("{}: '{}' is not {}", option, text(option), alternatives(words)));
}

std::string Invocation::extension() const {
  const std::string path = text("-o");
  const std::size_t dot = path.find_last_of("./");
  return dot == std::string::npos || path[dot] == '/' ? "" : lowered(path.substr(dot + 1));
}

std::string Invocation::format() const {
  const std::vector<std::string>& formats = command_.formats;
  std::string format = lowered(text("--format", extension()));
  if (format.empty()) return formats.at(0);
  if (std::ranges::count(formats, format) > 0) return format;
  if (has("--format")) {
    throw UsageError(fmt::format("--format: '{}' is not {}", format, alternatives(formats)));
  }
  throw UsageError(fmt::format("-o: end '{}' in {}{}", text("-o"), alternatives(formats, "."),
                               formats.size() > 1 ? ", or name a format with --format" : ""));
}

bool Invocation::result_is_for_terminal() const {
  return !has("-o") && !has("--format") && output_is_terminal();
}

std::shared_ptr<OutputFile> Invocation::open(const std::string& path) const {
  clear_progress();
  auto file = std::make_shared<OutputFile>(path, inputs_);
  remove_on_interrupt(file->partial_path());
  return file;
}

Sink Invocation::sink_for(OutputFile& file) const {
  return [&file, shared = !has("-o") && output_is_terminal()](std::string_view bytes) {
    if (shared) clear_progress();
    file.write(bytes);
  };
}

void Invocation::write_file(const std::string& path, std::string_view bytes) const {
  const std::shared_ptr<OutputFile> file = open(path);
  file->write(bytes);
  file->commit();
}

void Invocation::write_result(std::string_view bytes) const {
  if (wants_result()) write_file(text("-o", "-"), bytes);
}

void Invocation::report(const Json& report) const {
  if (!has("--json")) return;
  // A line for each member. A deck's title may hold any bytes.
  const auto line = [](const Json& value) {
    return printable(value.dump(-1, ' ', false, Json::error_handler_t::replace));
  };
  std::string text;
  for (const auto& [key, value] : report.items())
    text += (text.empty() ? "{\n  " : ",\n  ") + line(key) + ": " + line(value);
  write_file("-", text + "\n}\n");
}

void Invocation::require_frequencies(const Frequencies& frequencies) const {
  if (!frequencies.empty()) return;
  throw Error(deck_ +
              ": there is no .ac line; give frequencies, as in --ac \"dec 10 1 1meg\" or "
              "--freq 1,10,1k");
}

Status Invocation::tell_of_points(const Report& report,
                                  const std::vector<double>& failed_hertz) const {
  const auto points = [](std::size_t n) { return fmt::format("{} point{}", n, n == 1 ? "" : "s"); };
  if (report.repaired > 0) {
    say(fmt::format("{}: note: {} repaired in extended precision", deck_, points(report.repaired)));
  }
  if (report.failed == 0) return done;
  std::string where;
  for (const double hertz : failed_hertz) {
    where += fmt::format("{}{} Hz", where.empty() ? "" : ", ", hertz);
  }
  if (where.empty()) {
    where = fmt::format("{:.12g} Hz", report.first_failure.imag() / (2 * std::numbers::pi));
  }
  const std::size_t unnamed = report.failed - std::max<std::size_t>(1, failed_hertz.size());
  say(fmt::format("{}: {} failed: the circuit is singular, or no result can be trusted, at {}{}",
                  deck_, points(report.failed), where,
                  unnamed > 0 ? fmt::format(" and {} more", unnamed) : ""));
  return bad_input;
}

}  // namespace jomega::cli
