// D, Q, J, M and Z cards. They are only noted here; frontend/bias linearises them.

#include <cmath>

#include "frontend/netlist/part.h"

namespace jomega::netlist {
namespace {

/// What ngspice is to see of a deck is numbers, and words that pass this test.
std::string plain_word(std::string_view word, std::string_view also = "_") {
  const auto plain = [also](char c) { return is_letter(c) || is_digit(c) || is_among(c, also); };
  if (word.size() > 40 || !std::all_of(word.begin(), word.end(), plain)) {
    fail("'{}' is not a setting of a device", word);
  }
  return lower(word);
}

DeviceSettings numbers_of(Part& part, Settings& settings) {
  // Ratings in LTspice's libraries.
  settings.ignore({"ic", "iave", "ipk", "vpk", "diss", "irms", "vceo", "icrating"});
  DeviceSettings numbers;
  for (const Settings::Entry& entry : settings.entries) {
    if (entry.used) continue;
    if (entry.values.size() > 1) fail("{} takes one value", entry.key);
    const Value formula = entry.values.empty() ? part.values.constant(NAN)
                                               : part.plain(entry.values[0], settings.context);
    numbers[plain_word(entry.key)] = {entry.values.empty() ? NAN : part.number(formula, entry.key),
                                      formula};
  }
  return numbers;
}

/// A setting that chooses among equations, or whose zero leaves a node out, cannot change
/// once the deck is read.
bool can_vary(const Values& values, const std::string& key, const Setting& setting) {
  if (key.ends_with("mod") ||
      is_one_of(key, {"level", "subs", "tlev", "tlevc", "tpg", "nlev", "binunit", "paramchk", "off",
                      "lmin", "lmax", "wmin", "wmax"}))
    return false;
  return !values.is(setting.formula, 0) ||
         !is_one_of(key, {"rb", "rc", "re", "rd", "rs", "rg", "rsh", "nrd", "nrs"});
}

/// Gives a card the setting that the caller sets, as an edit of the deck would.
void take_callers(Values& values, const std::string& owner, const std::string& key,
                  DeviceSettings& settings) {
  const double number = *values.setting(owner + "." + key);
  settings[plain_word(key)] = {number, values.constant(number)};
}

void declare_model(Part& part, const std::string& name, DeviceModel& model) {
  Values& values = part.values;
  if (!values.adds_settings()) return;
  // With one name for both, D1.rd is the device's.
  const std::vector<std::string> keys =
      same_name(name, part.name) ? std::vector<std::string>() : values.keys_set_for(name);
  for (DeviceSettings& bin : model.bins) {
    for (const std::string& key : keys) {
      std::erase_if(bin, [&](const auto& entry) {
        return usual_key(part.letter, entry.first) == usual_key(part.letter, key);
      });
      take_callers(values, name, key, bin);
    }
  }
  // Bins differ in their settings, so only what the caller sets for all of them is one parameter.
  for (auto& [key, setting] : model.bins[0]) {
    const bool is_set = std::ranges::count(keys, key) > 0;
    if (!is_set && (model.bins.size() > 1 || !can_vary(values, key, setting))) continue;
    const Value parameter = values.of_setting(name + "." + key, setting.formula, model.where);
    for (DeviceSettings& bin : model.bins) bin[key].formula = parameter;
  }
}

/// The sizes that a simple device has even if its card gives none.
void add_usual_sizes(Part& part, Device& device) {
  const LargeSignal& large_signal = part.assembly.large_signal;
  const DeviceModel& model = large_signal.models[device.model];
  const auto add = [&](const char* key, double number) {
    device.settings.try_emplace(key, number, part.values.constant(number));
  };
  const double level = number_of(model.bins[0], "level", 1);
  if (is_one_of(model.type, {"nmos", "pmos"})) {
    if (level > 3 || large_signal.options.contains("scale")) return;
    add("w", number_of(large_signal.options, "defw", 100e-6));
    add("l", number_of(large_signal.options, "defl", 100e-6));
  } else if (is_among(device.letter, "dqj") && level == 1 && !model.bins[0].contains("area")) {
    add("area", 1);
  }
}

void declare_device(Part& part, Device& device) {
  Values& values = part.values;
  if (!values.adds_settings()) return;
  add_usual_sizes(part, device);
  std::vector<std::string> keys = values.keys_set_for(device.name);
  // Any other is a small-signal value, such as gm.
  std::erase_if(keys, [&](const std::string& key) {
    return !device.settings.contains(key) &&
           !is_one_of(key, {"area", "w", "l", "nf", "ad", "as", "pd", "ps", "nrd", "nrs", "pj",
                            "temp", "dtemp"});
  });
  for (const std::string& key : keys) take_callers(values, device.name, key, device.settings);
  for (auto& [key, setting] : device.settings) {
    if (std::ranges::count(keys, key) > 0 || can_vary(values, key, setting))
      setting.formula = values.of_setting(part.member(key), setting.formula, device.where);
  }
}

bool suits(char letter, std::string_view type) {
  switch (letter) {
    case 'd': return type == "d";
    case 'q': return is_one_of(type, {"npn", "pnp", "lpnp"});
    case 'j': return is_one_of(type, {"njf", "pjf"});
    case 'z': return is_one_of(type, {"nmf", "pmf", "nhfet", "phfet"});
    default: return is_one_of(type, {"nmos", "pmos", "nsoi", "psoi", "vdmos", "vdmosn", "vdmosp"});
  }
}

DeviceModel read_device_model(Part& part, const FoundModel& found) {
  DeviceModel result{std::string(found.bins->front().name), found.bins->front().card.where};
  for (const ModelCard& card : *found.bins) {
    Model model = part.read_model(card, *found.scope);
    part.values.start_card();
    result.type = model.type == "lpnp" ? "pnp" : model.type;
    if (const Settings::Entry* version = model.settings.find("version")) {
      result.version = plain_word(version->word, ".");
    }
    if (model.type == "d" && (model.settings.find("vfwd") || model.settings.find("roff"))) {
      fail("LTspice's ideal diode, with Ron, Roff and Vfwd, is not supported");
    }
    DeviceSettings& bin = result.bins.emplace_back(numbers_of(part, model.settings));
    // Vendors write ptf=0, and a delay of nothing would still cost a sine at each point.
    if (bin.contains("ptf") && part.values.is(bin["ptf"].formula, 0)) bin.erase("ptf");
    // BSIM3 is level 7 to PSpice, 9 to Xyce and 8 to ngspice.
    const auto level = bin.find("level");
    if (level != bin.end() && model.type.ends_with("mos") &&
        (level->second.number == 7 || (level->second.number == 9 && bin.contains("vth0")))) {
      level->second = {8, part.values.constant(8.0)};
    }
  }
  return result;
}

std::uint32_t model_index(Part& part, const FoundModel& found) {
  std::vector<DeviceModel>& models = part.assembly.large_signal.models;
  const auto next = static_cast<std::uint32_t>(models.size());
  const std::pair key(found.bins->data(), found.scope->instance);
  const auto known = part.assembly.device_models.find(key);
  if (known != part.assembly.device_models.end()) return known->second;
  models.push_back(read_device_model(part, found));
  const std::string name = models.back().name;
  // A bin is called NAME.1.
  declare_model(
      part, found.scope->prefix + (found.bins->size() > 1 ? name.substr(0, name.rfind('.')) : name),
      models.back());
  return part.assembly.device_models[key] = next;
}

}  // namespace

void read_semiconductor(Part& part) {
  Cursor& cursor = part.cursor;
  Device device{part.letter, part.name};
  device.instance = part.scope.instance;
  device.where = part.card.where;

  // The number of nodes varies, so the model is the last name that is one.
  std::vector<std::string_view> words;
  for (Cursor ahead = cursor; !ahead.at_assignment() && !ahead.peek_word().empty();) {
    words.push_back(ahead.word());
  }
  const std::size_t least = part.letter == 'd' ? 2 : 3;
  if (words.size() <= least) fail("{} nodes and a model are due", least);
  std::size_t count = std::min<std::size_t>(words.size() - 1, 7);
  while (count >= least && !part.find_model(words[count]).bins) --count;
  if (count < least) {
    while (words.size() > least + 1 &&
           (same_name(words.back(), "off") ||
            words.back().find_first_not_of("0123456789.") == std::string::npos)) {
      words.pop_back();
    }
    part.refuse_unknown_model(words.back());
  }
  for (std::size_t k = 0; k < count; ++k) {
    std::string_view node = cursor.word();
    if (node.size() > 2 && node[0] == '[' && node.back() == ']') {
      node = node.substr(1, node.size() - 2);  // PSpice's substrate
    }
    device.nodes.push_back(part.assembly.node(node, part.scope));
  }
  if (part.letter == 'q' && count == 3) device.nodes.push_back(ground);
  const std::string_view model = cursor.word();
  device.model = model_index(part, part.find_model(model));
  const std::string& type = part.assembly.large_signal.models[device.model].type;
  if (!suits(part.letter, type))
    fail("the model {} has the type {}, which does not suit", model, type);

  Value area = ir::no_value;
  if (!cursor.done() && !cursor.at_assignment() &&
      (!starts_name(cursor.peek()) || part.scope.defines(cursor.peek_word()))) {
    area = part.evaluate(cursor.value());
  }
  Settings own = part.settings();
  const Value copies = part.copies(own);
  const double copy_count = part.number(copies, "m");
  device.settings = numbers_of(part, own);
  if (area != ir::no_value) device.settings["area"] = {part.number(area, "the area"), area};
  declare_device(part, device);
  if (!part.values.is(copies, 1)) device.settings["m"] = {copy_count, copies};

  part.assembly.claim(part.name, part.card.where);
  part.assembly.needs_bias(part.card.where);
  part.assembly.large_signal.devices.push_back(std::move(device));
}

}  // namespace jomega::netlist
