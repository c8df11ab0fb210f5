#include "frontend/netlist/requests.h"

#include <cmath>

#include "frontend/netlist/part.h"

namespace jomega::netlist {
namespace {

/// Reads each request that is one of these directives.
template <class Read>
void for_each_request(Assembly& assembly, Scope& top,
                      std::initializer_list<std::string_view> directives, Read read) {
  for (const Card& card : assembly.deck.requests) {
    if (!is_one_of(Cursor(card.text).word(), directives)) continue;
    assembly.values.start_card();
    assembly.diagnostics.guard(card, [&] {
      Part part(assembly, top, card);
      read(part);
    });
  }
}

double decided(Part& part, const Expression& expression) {
  const Value value = part.evaluate(expression);
  const double number = part.values.decided(value);
  return std::isfinite(number) ? number : part.number(value, "this value");
}

bool read_partition_option(Part& part, std::string_view key) {
  if (!is_one_of(key, {"bmin", "parts", "maintree", "subtree", "alltree", "auto", "delop"})) {
    return false;
  }
  const double number = decided(part, part.cursor.value());
  if (number < 0 || number > 1e9 || number != std::floor(number)) {
    fail("the option {} takes a whole number", key);
  }
  const int count = static_cast<int>(number);
  PartitionSettings& settings = part.assembly.circuit.partitioning;
  if (same_name(key, "bmin")) settings.bmin = count;
  if (same_name(key, "parts")) settings.parts = count;
  if (is_one_of(key, {"maintree", "alltree"})) settings.main_tree_passes = count;
  if (is_one_of(key, {"subtree", "alltree"})) settings.subtree_passes = count;
  if (same_name(key, "auto")) settings.automatic = count != 0;
  if (same_name(key, "delop")) settings.delete_op_amps = count != 0;
  return true;
}

void set_option(Part& part, std::string_view key, const Expression& formula) {
  Assembly& assembly = part.assembly;
  const Value value = part.evaluate(formula);
  assembly.large_signal.options[lower(key)] = {part.number(value, key), value};
  if (key == "temp") {
    assembly.formulas.set_temperature(value);
    assembly.temperature_location = part.card.where;
  }
  if (key == "tnom") assembly.nominal_temperature = value;
  if (key == "scale") assembly.length_scale = value;
}

void read_option_card(Part& part) {
  Cursor& cursor = part.cursor;
  // Xyce's solver settings share names with SPICE's, and mean other things.
  if (is_one_of(cursor.peek_word(), {"timeint", "nonlin", "nonlin-tran", "linsol", "output"}))
    return;
  while (!cursor.done()) {
    const std::string key = lower(cursor.peek_word());
    cursor.skip();
    const bool valued = cursor.take('=') || cursor.at_number();
    if (!valued || read_partition_option(part, key)) continue;
    if (is_one_of(key, {"temp", "tnom", "scale", "gmin", "reltol", "abstol", "vntol", "itl1",
                        "itl2", "gminsteps", "srcsteps", "defl", "defw", "defad", "defas"})) {
      set_option(part, key, cursor.value());
    } else if (is_one_of(key, {"rshunt", "cshunt", "gshunt", "rseries"})) {
      if (decided(part, cursor.value()) != 0) fail("the option {} is not supported", key);
    } else if (key == "scalm" || (key == "parhier" && same_name(cursor.peek_word(), "global"))) {
      fail("the option {}={} is not supported", key, cursor.peek_word());
    } else {
      cursor.skip();
    }
  }
}

Frequencies read_list(Part& part) {
  std::vector<double> hertz;
  while (!part.cursor.done()) {
    hertz.push_back(decided(part, part.cursor.item()));
    if (hertz.back() < 0) fail("a frequency cannot be negative");
  }
  if (hertz.empty()) fail("the list has no frequencies");
  return Frequencies(std::move(hertz));
}

Frequencies read_frequencies(Part& part) {
  Cursor& cursor = part.cursor;
  if (cursor.take("poi")) {
    cursor.skip();
    return read_list(part);
  }
  if (cursor.take("list")) return read_list(part);
  if (cursor.take("data")) {
    part.warn("a sweep from .data is not read; give one with --ac or --freq");
    return {};
  }
  const auto is_spacing = [](std::string_view word) {
    return is_one_of(word, {"dec", "oct", "lin", "decade", "octave", "linear"});
  };
  // Some symbolic analysers put the output's two nodes first.
  if (Cursor ahead = cursor;
      !ahead.word().empty() && !ahead.word().empty() && is_spacing(ahead.peek_word())) {
    cursor = ahead;
  }
  std::string words = "lin";
  if (is_spacing(cursor.peek_word())) {
    words = cursor.word().substr(0, 3);
  } else if (starts_name(cursor.peek())) {
    fail("dec, oct, lin or list is due in place of '{}'", cursor.peek_word());
  }
  for (int k = 0; k < 3; ++k) {
    // As it is written, where it can be, so that a message can speak of its suffix.
    const std::string_view written = cursor.at_number() ? cursor.peek_word() : "";
    const double number = decided(part, cursor.item());
    words += written.empty() ? fmt::format(" {}", number) : fmt::format(" {}", written);
    if (written.ends_with("MHz")) part.warn("MHz is millihertz in SPICE; megahertz is MEG");
  }
  if (cursor.take("sweep")) {
    part.warn("the outer sweep is not run: the deck's own values hold, and --set changes them");
  } else if (!cursor.done()) {
    fail("'{}' follows the sweep", cursor.rest());
  }
  return Frequencies::grid(words);
}

void read_control_sweep(Assembly& assembly, Scope& top) {
  bool warned = false;
  for (const Card& card : assembly.cards.control) {
    const std::string_view command = Cursor(card.text).word();
    if (!warned && (begins_with(command, "alter") || is_one_of(command, {"option", "options"}))) {
      warned = begins_with(command, "alter") || lower(card.text).find("temp") != std::string::npos;
      if (warned) {
        assembly.diagnostics.warn(card, ".control is never run, so this changes nothing");
      }
    }
    if (!same_name(command, "ac") || !assembly.circuit.sweep.empty()) continue;
    try {
      Part part(assembly, top, card);
      assembly.circuit.sweep = read_frequencies(part);
    } catch (const FatalError&) {
      throw;
    } catch (const Error& error) {
      assembly.diagnostics.warn(card, fmt::format("this sweep is not read: {}", error.what()));
    }
  }
}

}  // namespace

void read_options(Assembly& assembly, Scope& top) {
  for_each_request(assembly, top, {".opt", ".option", ".options"}, read_option_card);
  for_each_request(assembly, top, {".temp"}, [](Part& part) {
    part.cursor.take('=');
    set_option(part, "temp", part.cursor.value());
    if (!part.cursor.done()) part.warn("only the first temperature is used");
  });
}

void read_sweep(Assembly& assembly, Scope& top) {
  for_each_request(assembly, top, {".ac"}, [&](Part& part) {
    if (!assembly.circuit.sweep.empty()) return part.warn("only the first .ac is used");
    assembly.circuit.sweep = read_frequencies(part);
  });
  read_control_sweep(assembly, top);
}

void read_guesses(Assembly& assembly, Scope& top) {
  if (!assembly.large_signal.first_nonlinear) return;
  for_each_request(assembly, top, {".nodeset"}, [&](Part& part) {
    while (part.cursor.take("v")) {
      const std::string_view name = part.cursor.word();
      part.cursor.take(')');
      part.cursor.take('=');
      const double volts = part.number(part.evaluate(part.cursor.value()), "a guess");
      const std::optional<Node> node = assembly.find_node(name);
      if (node && *node != ground) assembly.large_signal.guesses.emplace_back(*node, volts);
      if (!node) part.warn(fmt::format("there is no node {}", name));
    }
    if (!part.cursor.done()) part.warn(fmt::format("'{}' is not read", part.cursor.rest()));
  });
}

}  // namespace jomega::netlist
