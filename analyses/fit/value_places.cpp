#include "analyses/fit/value_places.h"

#include <utility>

#include "frontend/netlist/cursor.h"
#include "frontend/soe/tokens.h"
#include "support/ascii.h"
#include "support/fail.h"

namespace jomega::fitting {
namespace {

using namespace netlist;

/// "r" for "X1.r".
std::string_view last_part(std::string_view name) { return name.substr(name.rfind('.') + 1); }

/// Whether `name` is `own`, behind the path of any instance.
bool is_called(std::string_view name, std::string_view own) {
  if (name.size() > own.size() && name[name.size() - own.size() - 1] == '.') {
    name.remove_prefix(name.size() - own.size());
  }
  return same_name(name, own);
}

/// Collects places on one card, which starts at `offset` in the text.
class CardSearch {
 public:
  CardSearch(std::string card, std::size_t offset, std::vector<Place>& places)
      : card_(std::move(card)), offset_(offset), places_(places) {}

  std::string_view first_word() const { return Cursor(card_).word(); }

  /// After each `key =` that `is_wanted`, the last first.
  template <class Test>
  void add_assignments(Test is_wanted) {
    std::vector<Cursor> found;
    for (Cursor cursor(card_); !cursor.done(); cursor.skip()) {
      Cursor ahead = cursor;
      std::string_view key = ahead.word();
      key.remove_prefix(key.find(':') + 1);  // params:r=1k
      if (!key.empty() && is_wanted(key) && ahead.take('=')) found.insert(found.begin(), ahead);
    }
    for (const Cursor& cursor : found) {
      add_value(cursor, Extent::longest);
      add_value(cursor, Extent::word);
    }
  }

  /// After a word with no `=`, as in `AC 1` and LTspice's `.param r 1k`.
  void add_after(std::string_view keyword) {
    for (Cursor cursor(card_); !cursor.done(); cursor.skip()) {
      if (Cursor ahead = cursor; ahead.take(keyword) && !ahead.take('=')) {
        add_value(ahead, first_word().starts_with('.') ? Extent::longest : Extent::word);
      }
    }
  }

  /// An element's own value: after its nodes, or missing there.
  void add_positional() {
    Cursor cursor(card_);
    const char letter = to_lower(cursor.word()[0]);
    const int nodes = is_among(letter, "eg") ? 4 : is_among(letter, "fh") ? 3 : 2;
    for (int k = 0; k < nodes; ++k) cursor.word();
    if (Cursor ahead = cursor; ahead.take("var")) {
      if (ahead.take('=')) ahead.word();
      places_.push_back({position(cursor), position(ahead), " VALUE = "});
    }
    for (; !cursor.done() && !cursor.at_assignment(); cursor.skip())
      add_value(cursor, Extent::word);
    while (cursor.take(')')) continue;
    places_.push_back({position(cursor), position(cursor), " "});
  }

  void add_at_end(std::string before) {
    const std::size_t end = offset_ + card_.find_last_not_of(" \t") + 1;
    places_.push_back({end, end, std::move(before)});
  }

 private:
  /// Just behind the last thing that the cursor has read.
  std::size_t position(const Cursor& cursor) const {
    const std::size_t next =
        cursor.rest().empty() ? card_.size() : cursor.rest().data() - card_.data();
    return offset_ + card_.find_last_not_of(" \t", next - 1) + 1;
  }

  void add_value(Cursor cursor, Extent extent) {
    const std::size_t begin = card_.find_first_not_of(" \t,)", position(cursor) - offset_);
    try {
      cursor.value(extent);
    } catch (const Error&) {
      return;  // no value stands here
    }
    const std::size_t end = position(cursor);
    if (!places_.empty() && places_.back().begin == offset_ + begin && places_.back().end == end) {
      return;
    }
    Place& place = places_.emplace_back(Place{offset_ + begin, end});
    for (std::size_t at = card_.find('\t', begin); at < end - offset_; at = card_.find('\t', at)) {
      const std::size_t first = std::exchange(at, card_.find_first_not_of('\t', at));
      place.kept.emplace_back(offset_ + first, offset_ + at);
    }
  }

  std::string card_;
  std::size_t offset_;
  std::vector<Place>& places_;
};

void add_places(CardSearch& card, std::string_view name) {
  const std::string_view own = card.first_word();
  if (own.empty()) return;
  const bool is_element = is_among(to_lower(own[0]), "rclkefgh");
  // A card can spell its element's name with a letter in front: R.X1.R3 and LTspice's R§Rs.
  const bool is_member = is_called(name.substr(0, name.rfind('.')), own) && !is_called(name, own);
  if (is_element && (!is_member || name.ends_with(".value"))) {
    card.add_assignments([&](std::string_view key) {
      return is_one_of(key, {own.substr(0, 1), "ac", "value", "gain", "resistance", "capacitance",
                             "inductance"});
    });
    card.add_positional();
    return;
  }
  card.add_assignments([&](std::string_view key) {
    return is_called(name, key) || (same_name(key, "zo") && is_called(name, "z0"));
  });
  const bool is_source = is_among(to_lower(own[0]), "vi");
  card.add_after(is_source && !is_member ? "ac" : same_name(own, ".temp") ? own : last_part(name));
  // A DC value, or an area, may stand without its keyword or not at all.
  if (is_member && is_source) card.add_positional();
  if (is_member && is_among(to_lower(own[0]), "dqjm")) {
    card.add_positional();
    card.add_at_end(fmt::format(" {}=", last_part(name)));
  }
}

}  // namespace

ValuePlaces::ValuePlaces(std::string_view text, bool is_sequence)
    : text_(text), is_sequence_(is_sequence), starts_{0} {
  for (std::size_t at = 0; at <= text.size(); ++at) {
    if (at == text.size() || text[at] == '\n') starts_.push_back(at + 1);
  }
  if (!is_sequence) cards_ = split_cards(text, {0, 1}, store_);
}

std::string_view ValuePlaces::line_text(std::size_t line) const {
  return text_.substr(starts_[line - 1], starts_[line] - starts_[line - 1] - 1);
}

std::string ValuePlaces::card_in_place(std::size_t line) const {
  const auto next =
      std::ranges::upper_bound(cards_, line, {}, [](const Card& card) { return card.where.line; });
  const std::size_t end = next == cards_.end() ? starts_.size() : next->where.line;
  std::string card;
  TextStore store;
  for (std::size_t k = line; k < end; ++k) {
    for (const Card& part : split_cards(line_text(k), {}, store)) {
      const std::string_view words = part.text.substr(part.text.starts_with('+'));
      card.resize(words.data() - text_.data() - starts_[line - 1], '\t');
      for (const char c : words) card += c == '\t' ? ' ' : c;
    }
  }
  return card;
}

std::vector<Place> ValuePlaces::find_on_calls(std::string_view name) const {
  std::vector<Place> places;
  if (name.find('.') == name.npos) return places;
  const std::string_view instance = name.substr(0, name.rfind('.'));
  for (const Card& card : cards_) {
    if (to_lower(card.text[0]) != 'x' || !is_called(instance, Cursor(card.text).word())) continue;
    CardSearch(card_in_place(card.where.line), starts_[card.where.line - 1], places)
        .add_at_end(fmt::format(" {}=", last_part(name)));
  }
  return places;
}

std::vector<Place> ValuePlaces::find(std::string_view name, std::size_t line, bool is_free) const {
  if (line >= starts_.size()) return {};
  if (is_sequence_) return find_in_sequence(name, line, is_free);
  const bool is_temperature = line == 0 && same_name(name, "temp");
  if (line == 0 && !is_free && !is_temperature) return find_on_calls(name);
  std::vector<Place> places;
  if (line > 0) {
    CardSearch card(card_in_place(line), starts_[line - 1], places);
    // A subcircuit's default is every instance's, so one instance gets a value of its own.
    if (is_one_of(card.first_word(), {".subckt", ".macro"})) places = find_on_calls(name);
    if (!is_free || is_called(name, card.first_word())) add_places(card, name);
  }
  const auto second = std::ranges::find_if(cards_, [](const Card& c) { return c.where.line > 1; });
  if ((is_free || is_temperature) && second != cards_.end()) {
    const std::size_t at = starts_[second->where.line - 1];
    places.push_back({at, at, is_free ? fmt::format(".param {}=", name) : ".temp ", "\n"});
  }
  return places;
}

std::vector<Place> ValuePlaces::find_in_sequence(std::string_view name, std::size_t line,
                                                 bool is_free) const {
  std::vector<Place> places;
  if (line == 0) return places;
  const std::string_view words = line_text(line);
  const std::size_t offset = starts_[line - 1];
  const std::size_t stop = std::min({words.find_first_of("#%"), words.find("//"), words.size()});
  for (std::size_t at = 0, end = 0; at < stop; at = end + 1) {
    end = std::min(words.find(';', at), stop);
    const std::string_view statement = trim(words.substr(at, end - at));
    if (!statement.starts_with("param")) continue;
    const std::size_t last = offset + (statement.data() - words.data()) + statement.size();
    const std::size_t equals = statement.find('=');
    if (equals == statement.npos) {
      places.push_back({last, last, " = "});
    } else {
      places.push_back({last - trim(statement.substr(equals + 1)).size(), last});
    }
  }
  if (is_free && std::ranges::all_of(name, soe::is_name_part)) {
    places.push_back({0, 0, fmt::format("param {} = ", name), ";\n"});
  }
  return places;
}

}  // namespace jomega::fitting
