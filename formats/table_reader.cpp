#include "formats/table_reader.h"

#include <charconv>

#include "support/ascii.h"

namespace jomega::tables {
namespace {

constexpr std::size_t npos = std::string_view::npos;

/// Brackets hold a cell together, as in v(a,b), if they are closed.
std::size_t end_of_cell(std::string_view line, std::size_t at, char separator) {
  for (; at < line.size(); ++at) {
    if (separator == ' ' ? is_blank(line[at]) : line[at] == separator) break;
    if (is_among(line[at], "([") && is_among(separator, " ,")) {
      const std::size_t close = line.substr(at, 100).find_first_of(")]");
      if (close != npos) at += close;
    }
  }
  return at;
}

/// Moves past a cell in quotes, in which "" is a quote. It may hold line breaks.
std::string take_quoted(std::string_view text, std::size_t& at) {
  std::string cell;
  for (++at; at < text.size(); ++at) {
    if (text[at] == '"' && text.substr(++at, 1) != "\"") break;
    cell += text[at] == '\n' ? ' ' : text[at];
  }
  return cell;
}

/// Whether the quote at `at` is closed on its own line, or at the end of a cell soon after.
bool is_closed(std::string_view text, std::size_t at, char separator) {
  const std::string_view rest = text.substr(at + 1, 1000);
  const std::size_t close = rest.find('"');
  if (close == npos || close < rest.find('\n')) return close != npos;
  return std::ranges::count(rest.substr(0, close), '\n') <= 2 && close + 1 < rest.size() &&
         (rest[close + 1] == separator || rest[close + 1] == '\n');
}

/// Reads up to the end of a row.
std::vector<std::string> take_cells(std::string_view text, std::size_t& at, char separator) {
  std::vector<std::string> cells;
  const auto end_of_line = [&] { return std::min(text.find('\n', at), text.size()); };
  for (std::size_t stop = end_of_line(); at < stop; at += at < stop) {
    while (at < stop && is_blank(text[at]) && (text[at] != separator || separator == ' ')) ++at;
    std::string cell;
    if (at < stop && text[at] == '"' && is_closed(text, at, separator)) {
      cell = take_quoted(text, at);
      if (at > stop) stop = end_of_line();
    }
    const std::size_t end = end_of_cell(text.substr(0, stop), at, separator);
    cell = std::string(trim(cell += text.substr(at, end - at)));
    at = end;
    if (separator == ' ' && !cells.empty() && !cell.empty() && is_among(cell[0], "([") &&
        !scan_numeral(cells.back())) {
      cells.back() += ' ' + cell;  // the unit of a heading
    } else {
      cells.push_back(std::move(cell));
    }
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// LTspice puts a complex number in one cell: (-3dB,-45°) or 0.5,-0.5.
void split_pairs(std::vector<std::string>& cells) {
  for (std::size_t k = 1; k < cells.size(); ++k) {
    std::string cell = cells[k];
    const bool is_polar = cell.starts_with('(') && cell.ends_with(')');
    if (is_polar) cell = cell.substr(1, cell.size() - 2);
    const std::size_t comma = cell.find(',');
    if (comma == npos) continue;
    const std::string first = cell.substr(0, comma), second = cell.substr(comma + 1);
    const auto a = scan_numeral(first), b = scan_numeral(second);
    if (!a || !b || (is_polar ? !same_name(a->suffix, "db") : a->exponent.empty())) continue;
    cells[k] = first + (is_polar ? "" : " re");
    cells.insert(cells.begin() + static_cast<std::ptrdiff_t>(++k),
                 second + (is_polar ? "" : " im"));
  }
}

/// What a spreadsheet shows for a formula that failed. It is no comment.
bool is_error_value(std::string_view text) {
  const auto errors = {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
  return std::ranges::any_of(errors, [&](const char* error) { return text.starts_with(error); });
}

/// East Asian input methods type ASCII's signs as U+FF01 to U+FF5E.
std::string with_narrow_signs(std::string_view text) {
  std::string narrow;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::string_view next = text.substr(at, 3);
    if (next < "\uff01" || next > "\uff5e") {
      narrow += text[at];
    } else {
      narrow += static_cast<char>(((next[1] & 1) << 6 | (next[2] & 0x3f)) + 0x20);
      at += 2;
    }
  }
  return narrow;
}

std::vector<Row> split_rows(std::string_view text, char separator) {
  std::vector<Row> rows;
  for (std::size_t at = 0, line = 1; at < text.size(); ++at, ++line) {
    Row row{.line = line};
    const std::size_t first = at, sign = text.find_first_not_of(' ', at);
    row.is_comment =
        sign != npos && is_among(text[sign], "#!*%") && !is_error_value(text.substr(sign));
    // A # by itself heads a column of row numbers.
    if (row.is_comment &&
        (separator == ' ' || text.substr(sign + 1, 1) != std::string{separator})) {
      at = sign + 1;
    }
    row.cells = take_cells(text, at, separator);
    line += std::ranges::count(text.substr(first, at - first), '\n');
    if (separator == '\t') split_pairs(row.cells);
    if (!row.cells.empty()) rows.push_back(std::move(row));
  }
  return rows;
}

/// Counts the rows with two numbers, and again those with nothing else.
std::size_t merit(const std::vector<Row>& rows) {
  std::size_t sum = 0;
  for (const Row& row : rows) {
    const auto numbers = std::ranges::count_if(row.cells, [](const std::string& cell) {
      const auto numeral = scan_numeral(cell);
      return numeral && numeral->value('.').has_value() + numeral->value(',').has_value() > 0;
    });
    if (numbers < 2 || row.is_comment) continue;
    sum += numbers + std::ranges::count(row.cells, "") == std::ssize(row.cells) ? 2 : 1;
  }
  return sum;
}

}  // namespace

Table split_table(std::string_view decoded) {
  const std::string text = with_narrow_signs(decoded);
  const std::string_view sample = std::string_view(text).substr(0, 1 << 16);
  char best = ',';
  std::size_t most = 0;
  // A comma comes last, because it is also a decimal mark.
  for (const char separator : {'\t', ';', '|', ' ', ','}) {
    const std::size_t score = merit(split_rows(sample, separator));
    if (score > most) best = separator;
    most = std::max(most, score);
  }
  return {best, split_rows(text, best)};
}

std::optional<Numeral> scan_numeral(std::string_view cell) {
  // The ways in which a spreadsheet keeps a cell as text.
  if (cell.starts_with("=\"") && cell.ends_with('"')) cell = cell.substr(2, cell.size() - 3);
  if (cell.starts_with('\'')) cell.remove_prefix(1);
  Numeral numeral{.negative = cell.starts_with('-')};
  if (numeral.negative || cell.starts_with('+')) cell.remove_prefix(1);
  const auto digit_at = [&](std::size_t k) { return k < cell.size() && is_digit(cell[k]); };
  std::size_t at = 0;
  while (digit_at(at) || (digit_at(at + 1) && is_among(cell[at], at > 0 ? ".,' " : ".,"))) ++at;
  if (at == 0) return std::nullopt;
  if (cell.substr(at).starts_with('.')) ++at;
  numeral.digits = cell.substr(0, at);
  if (at + 1 < cell.size() && is_among(cell[at], "eEdD")) {
    std::size_t end = at + 1 + is_among(cell[at + 1], "+-");
    if (digit_at(end)) {
      while (digit_at(end)) ++end;
      numeral.exponent = cell.substr(at + 1, end - at - 1);
      at = end;
    }
  }
  numeral.suffix = trim(cell.substr(at));
  const auto is_unit = [](char c) { return is_letter(c) || !is_ascii(c) || is_among(c, "/%"); };
  return std::ranges::all_of(numeral.suffix, is_unit) ? std::optional(numeral) : std::nullopt;
}

char Numeral::decimal_mark() const {
  if (digits.find_first_of(".,") == npos) return 0;
  const bool point = value('.').has_value(), comma = value(',').has_value();
  return point && comma ? '?' : point ? '.' : comma ? ',' : '\0';
}

std::optional<double> Numeral::value(char mark) const {
  const std::size_t point = std::min(digits.find(mark), digits.size());
  const std::string_view whole = digits.substr(0, point);
  const bool is_grouped = !std::ranges::all_of(whole, is_digit);
  if (is_grouped && (!is_digit(whole[0]) || whole[0] == '0' || !exponent.empty())) {
    return std::nullopt;
  }
  std::string plain = negative ? "-" : "";
  for (std::size_t k = 0; k < whole.size(); ++k) {
    if (is_grouped && is_digit(whole[k]) == ((whole.size() - k) % 4 == 0)) return std::nullopt;
    if (is_digit(whole[k])) plain += whole[k];
  }
  if (point < digits.size()) (plain += '.') += digits.substr(point + 1);
  if (!exponent.empty()) (plain += 'e') += exponent;
  double number = 0;
  const auto [end, error] = std::from_chars(plain.data(), plain.data() + plain.size(), number);
  if (error != std::errc() || end != plain.data() + plain.size()) return std::nullopt;
  return number;
}

}  // namespace jomega::tables
