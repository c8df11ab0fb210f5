#include "formats/target_columns.h"

#include <array>
#include <numbers>
#include <vector>

#include "support/ascii.h"
#include "support/encoding.h"
#include "support/fail.h"

namespace jomega::tables {
namespace {

constexpr double per_degree = std::numbers::pi / 180;
constexpr double per_radian = 0.5 / std::numbers::pi;

/// SI's, as instruments write them: M is mega.
std::optional<double> prefix_scale(std::string_view prefix) {
  constexpr std::array<std::pair<std::string_view, double>, 11> prefixes{{{"", 1},
                                                                          {"k", 1e3},
                                                                          {"K", 1e3},
                                                                          {"M", 1e6},
                                                                          {"G", 1e9},
                                                                          {"g", 1e9},
                                                                          {"m", 1e-3},
                                                                          {"u", 1e-6},
                                                                          {micro_sign, 1e-6},
                                                                          {"n", 1e-9},
                                                                          {"p", 1e-12}}};
  for (const auto& [letters, scale] : prefixes) {
    if (prefix == letters) return scale;
  }
  return same_name(prefix, "meg") ? std::optional(1e6) : std::nullopt;
}

/// What a word says of its column, units aside.
Quantity quantity_of(std::string_view word) {
  if (begins_with(word, "freq") || begins_with(word, "fréq") || begins_with(word, "frec") ||
      is_one_of(word, {"f", "frq"})) {
    return Quantity::frequency;
  }
  if (is_one_of(word, {"re", "real", "vr", "ir"})) return Quantity::real;
  if (is_one_of(word, {"im", "imag", "imaginary", "vi", "ii"})) return Quantity::imaginary;
  if (is_one_of(word, {"abs", "lin", "linear", "modulus", "vm"})) return Quantity::magnitude;
  if (is_one_of(word, {"vdb", "idb", "logmag"})) return Quantity::decibels;
  if (is_one_of(word, {"mag", "magnitude", "magnitudes", "amplitude", "ampl", "gain", "level"})) {
    return Quantity::level;
  }
  if (is_one_of(word, {"phase", "ph", "cph", "angle", "ang", "arg", "vp", "ip"})) {
    return Quantity::angle;
  }
  if (is_one_of(word, {"index", "no", "nr", "point", "time", "date", "note", "notes", "comment"})) {
    return Quantity::skipped;
  }
  // A loss is written with either sign, and a power is a square.
  const bool is_unclear = is_one_of(word, {"loss", "attenuation", "atten", "power", "omega", "ω",
                                           "angular", "normalised", "normalized"});
  return is_unclear ? Quantity::unclear : Quantity::unknown;
}

/// Words are runs of letters, cut also where a capital starts one: "GainDb". "rad/s" is one word.
std::vector<std::string_view> words_of(std::string_view text) {
  std::vector<std::string_view> words;
  for (std::size_t at = 0, end = 0; at < text.size(); at = std::max(end, at + 1)) {
    for (end = at; end < text.size() && (is_letter(text[end]) || !is_ascii(text[end]));) ++end;
    if (begins_with(text.substr(at), "rad/s")) end = at + 5;
    for (std::size_t cut = at + 2; cut < end && !column_from_unit(text.substr(at, end - at));
         ++cut) {
      if (column_from_unit(text.substr(cut, end - cut)) && end - cut > 1 &&
          quantity_of(text.substr(at, cut - at)) != Quantity::unknown &&
          quantity_of(text.substr(at, end - at)) != Quantity::magnitude) {
        end = cut;
      }
    }
    if (end > at) words.push_back(text.substr(at, end - at));
  }
  return words;
}

/// Takes the output's name out of a heading: re(H), vdb(out), "v(a)/v(b) phase".
std::string take_output(std::string& heading) {
  for (std::size_t open = heading.find('('); open != std::string::npos;
       open = heading.find('(', open + 1)) {
    std::size_t first = open, end = open + 1;
    while (first > 0 && is_letter(heading[first - 1])) --first;
    for (int depth = 1; depth > 0 && end < heading.size(); ++end) {
      depth += (heading[end] == '(') - (heading[end] == ')');
    }
    if (heading[end - 1] != ')') return "";
    const std::string word = heading.substr(first, open - first);
    const std::string inside = heading.substr(open + 1, end - open - 2);
    if (is_one_of(word, {"v", "i"})) {
      const std::string_view rest = std::string_view(heading).substr(end);
      if (begins_with(rest, "/v(") || begins_with(rest, "/i(")) end += rest.find(')') + 1;
      std::string name = heading.substr(first, end - first);
      heading.erase(first, end - first - 1)[first] = ' ';
      return name;
    }
    const bool is_spice = is_one_of(word, {"vdb", "vm", "vp", "vr", "vi", "idb", "ip", "ir", "ii"});
    const bool is_call = is_one_of(word, {"re", "im"}) ||
                         (is_one_of(word, {"real", "imag", "mag", "abs", "db", "ph"}) &&
                          !column_from_unit(inside) && quantity_of(inside) == Quantity::unknown);
    if (!is_spice && !is_call) continue;
    heading.erase(open, end - open);
    return is_spice ? fmt::format("{}({})", word[0], inside) : inside;
  }
  return "";
}

/// Such as THz or dBr: to pass over it would be to misread the column.
bool is_strange_unit(std::string_view word) {
  const std::string small = lower(word);
  return !column_from_unit(word) &&
         (small.ends_with("hz") || small.ends_with("hertz") || small.starts_with("db"));
}

/// Takes out each sign that negates, as in -Im(Z), Im(-Z) and "phase (-deg)", and counts them. A
/// hyphen between words is none.
int take_minuses(std::string& heading) {
  int count = 0;
  for (const std::string_view minus : {"-", "\u2212", "\u2013", "minus", "Minus"}) {
    for (std::size_t at = 0; (at = heading.find(minus, at)) != std::string::npos; ++at) {
      const std::size_t next = heading.find_first_not_of(" _", at + minus.size());
      const bool leads = at == 0 || is_among(heading[at - 1], "([");
      // "Ch1 -Im" is meant as a sign, and "Ch1 - Im" is not.
      const bool is_glued = at > 0 && heading[at - 1] == ' ' && next == at + minus.size();
      // "(-)" says that there is no unit, and v(-in) names a node.
      const bool in_probe = at > 1 && is_among(heading[at - 2], "vViI") && heading[at - 1] == '(' &&
                            (at == 2 || !is_letter(heading[at - 3]));
      if (next == std::string::npos || !(leads || is_glued) || in_probe ||
          is_among(heading[next], ")]0123456789"))
        continue;
      heading.erase(at, next - at);
      ++count;
    }
  }
  return count;
}

/// A name and a unit together, or `unclear` if they are at odds.
Column combine(Quantity named, const Column& unit) {
  using enum Quantity;
  if (unit.quantity == unknown || named == unclear || named == skipped) return {named};
  if (named == unknown || named == unit.quantity) return unit;
  if (named == angle && unit.quantity == phase) return unit;
  if (named == level && (unit.quantity == magnitude || unit.quantity == decibels)) return unit;
  if (named == magnitude && unit.quantity == decibels) return unit;
  if ((named == real || named == imaginary) && unit.quantity == magnitude) {
    return {named, unit.scale};
  }
  return {unclear};
}

}  // namespace

std::optional<Column> column_from_unit(std::string_view unit) {
  using enum Quantity;
  if (is_one_of(unit, {"db", "dbv", "decibel", "decibels"})) return Column{decibels};
  if (is_one_of(unit, {"deg", "degree", "degrees", "°", "º"})) return Column{phase, per_degree};
  if (is_one_of(unit, {"rad", "radian", "radians"})) return Column{phase};
  if (same_name(unit, "rad/s")) return Column{frequency, per_radian};
  if (same_name(unit, "hertz")) return Column{frequency};
  if (unit == "re" || unit == "im") return Column{unit == "re" ? real : imaginary};
  // Levels against another reference; and M or mhz, which is milli to some and mega to others.
  if (is_one_of(unit, {"dbm", "dbu", "dbuv", "dbµv", "dbmv", "dbfs", "vpp", "%"}) || unit == "M" ||
      unit == "mhz" || unit == "mv/v") {
    return Column{unclear};
  }
  for (const std::string_view base :
       std::array<std::string_view, 7>{"hz", "v", "a", "ohm", "ohms", ohm_sign, ""}) {
    if (!lower(unit).ends_with(base)) continue;
    const auto scale = prefix_scale(unit.substr(0, unit.size() - base.size()));
    if (!scale) continue;
    // A heading in capitals has lost the difference between milli and mega.
    if (*scale == 1e6 && (base == "v" || base == "a")) return Column{unclear};
    return Column{base == "hz" ? frequency : base.empty() ? unknown : magnitude, *scale};
  }
  return std::nullopt;
}

Column column_from_heading(std::string_view heading) {
  using enum Quantity;
  if (heading == "#") return {skipped};
  std::string rest(heading);
  const int minuses = take_minuses(rest);
  std::string output = take_output(rest);
  Quantity named = unknown;
  Column unit;
  for (const std::string_view word : words_of(rest)) {
    const Quantity said = quantity_of(word);
    // "Frequency response (dB)" and "H(f)" are no frequencies, and "gain phase" is a phase.
    const bool is_vague = named == unknown || named == skipped || named == level;
    if (said != unknown && (said == unclear || is_vague) && (said != skipped || named == unknown) &&
        (word.size() > 1 || word.data() == rest.data())) {
      named = said;
    }
    if (said == unknown && is_strange_unit(word)) named = unclear;
    // A single letter is a unit only in brackets.
    const bool is_marked = word.data() > rest.data() && is_among(word.data()[-1], "([/");
    const auto as_unit = said == unknown ? column_from_unit(word) : std::nullopt;
    if (!as_unit || as_unit->quantity == unknown || (word.size() == 1 && !is_marked)) continue;
    unit =
        unit.quantity == unknown || unit.quantity == as_unit->quantity ? *as_unit : Column{unclear};
  }
  if (named == unknown && std::ranges::count(rest, '|') == 2) named = magnitude;
  if (named == unknown && unit.quantity == unknown && !output.empty()) named = level;
  if (named == skipped && unit.quantity != unknown) named = unknown;
  Column column = combine(named, unit);
  if (rest.find('%') != std::string::npos ||
      (column.quantity == frequency && unit.quantity == unknown &&
       (rest.find_first_of("([/0123456789") != std::string::npos ||
        lower(rest).find("log") != std::string::npos))) {
    column = {unclear};
  }
  if (minuses % 2 == 1 && column.quantity != unknown && column.quantity != skipped) {
    // The phase and the level of -H are not minus those of H.
    const bool is_part = column.quantity == real || column.quantity == imaginary;
    const bool is_signed =
        column.quantity == phase || column.quantity == angle || column.quantity == decibels;
    const bool negates_output =
        heading.find("(" + output) == std::string::npos && !output.empty() && rest[0] == heading[0];
    column = is_part || (is_signed && !negates_output) ? Column{column.quantity, -column.scale}
                                                       : Column{unclear};
  }
  column.output = std::move(output);
  return column;
}

Column column_from_word(std::string_view word) {
  using enum Quantity;
  struct Meaning {
    std::string_view word;
    Quantity quantity;
    double scale = 1;
  };
  constexpr std::array<Meaning, 13> meanings{{{"hz", frequency},
                                              {"khz", frequency, 1e3},
                                              {"megahz", frequency, 1e6},
                                              {"ghz", frequency, 1e9},
                                              {"rad/s", frequency, per_radian},
                                              {"re", real},
                                              {"im", imaginary},
                                              {"mag", magnitude},
                                              {"db", decibels},
                                              {"loss", decibels, -1},
                                              {"deg", phase, per_degree},
                                              {"rad", phase},
                                              {"skip", skipped}}};
  std::string known;
  for (const Meaning& meaning : meanings) {
    if (same_name(word, meaning.word)) return {meaning.quantity, meaning.scale};
    const bool has_sign =
        meaning.quantity == real || meaning.quantity == imaginary || meaning.quantity == phase;
    if (has_sign && word.starts_with('-') && same_name(word.substr(1), meaning.word))
      return {meaning.quantity, -meaning.scale};
    known += fmt::format("{}{}", known.empty() ? "" : ", ", meaning.word);
  }
  throw UsageError(fmt::format("--columns: '{}' is not one of {}", word, known));
}

}  // namespace jomega::tables
