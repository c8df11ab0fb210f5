#include "frontend/bias/linearise.h"

#include <cmath>
#include <set>

#include "frontend/bias/cross_check.h"
#include "frontend/bias/equivalent.h"
#include "frontend/circuit/parameters.h"
#include "ir/builder.h"
#include "ir/evaluate.h"
#include "support/fail.h"
#include "support/files.h"
#include "support/identifiers.h"

namespace jomega::bias {
namespace {

/// ngspice's own tolerance on an operating point.
constexpr double tolerated_mismatch = 1e-3;

void replace_signal(Circuit& circuit, const Signal& signal, double number) {
  const auto bits = std::bit_cast<std::uint64_t>(number);
  circuit.values.code[signal.value] = {
      .args = {static_cast<std::uint32_t>(bits), static_cast<std::uint32_t>(bits >> 32)}};
}

/// The deck's own values, and the caller's for its free symbols.
std::vector<double> bias_parameters(const ir::Program& program, const ReadOptions& options) {
  std::vector<double> parameters = program.defaults();
  const std::vector<ir::Value> formulas = find_formulas(program);
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    if (!std::isnan(parameters[k]) || formulas[k] != ir::no_value) continue;
    for (const auto& [name, value] : options.set) {
      if (same_name(name, program.parameters[k].name)) parameters[k] = value;
    }
  }
  return parameters;
}

/// Adds equivalents to a circuit, under names that it does not have yet.
class Inserter {
 public:
  explicit Inserter(Circuit& circuit) : circuit_(circuit), builder_(circuit.values) {
    for (const std::string& node : circuit.nodes) nodes_.claim(node);
    for (const Element& element : circuit.elements) names_.claim(element.name);
    for (const ir::Parameter& parameter : circuit.values.parameters) names_.claim(parameter.name);
  }

  void add(const Device& device, const Equivalent& equivalent) {
    std::vector<Node> nodes = device.nodes;
    for (const std::string& inner : equivalent.inner_nodes) {
      nodes.push_back(static_cast<Node>(circuit_.nodes.size()));
      circuit_.nodes.push_back(nodes_.make(device.name + "." + inner));
    }
    for (const Equivalent::Branch& branch : equivalent.branches) {
      std::array<Node, 4> at{};
      for (int k = 0; k < 4; ++k) {
        at[k] = branch.nodes[k] == Equivalent::datum ? ground : nodes[branch.nodes[k]];
      }
      add_branch(device, branch, at);
    }
  }

 private:
  void add_branch(const Device& device, const Equivalent::Branch& branch,
                  const std::array<Node, 4>& at) {
    using Type = Equivalent::Branch::Kind;
    const bool controlled =
        branch.kind == Type::transconductance || branch.kind == Type::transcapacitance;
    if (at[0] == at[1] || (controlled && at[2] == at[3])) return;
    if (!std::isfinite(branch.value))
      fail("ngspice gave no number for {}.{}", device.name, branch.name);
    Element element{.kind = branch.kind == Type::resistor ? Kind::resistor : Kind::capacitor,
                    .name = names_.make(device.name + "." + branch.name),
                    .nodes = {at[0], at[1]},
                    .instance = device.instance,
                    .where = device.where};
    ir::Value value = builder_.add_parameter(element.name, branch.value);
    circuit_.parameter_locations.push_back(device.where);
    if (branch.kind == Type::transcapacitance) value = builder_.mul(builder_.s(), value);
    if (branch.delay != 0) {
      const ir::Value lag = builder_.constant(-branch.delay);
      value = builder_.mul(value, builder_.make(ir::Op::exp, builder_.mul(builder_.s(), lag)));
    }
    if (controlled) {
      element.kind = Kind::controlled_current;
      element.controls = {{value, at[2], at[3]}};
    } else {
      element.value = value;
    }
    circuit_.elements.push_back(std::move(element));
  }

  Circuit& circuit_;
  ir::Builder builder_;
  UniqueNames nodes_{UniqueNames::Case::ignored, UniqueNames::underscored};
  UniqueNames names_{UniqueNames::Case::ignored, UniqueNames::underscored};
};

class Lineariser {
 public:
  Lineariser(const Circuit& circuit, const LargeSignal& large_signal, const ReadOptions& options)
      : large_signal_(large_signal),
        options_(options),
        parameters_(bias_parameters(circuit.values, options)),
        biased_(circuit),
        bias_{circuit, large_signal} {}

  /// Its errors say where they are, and those of `run` do not.
  std::string operating_point_deck() {
    for (const Signal& signal : large_signal_.signals) replace_signal(biased_, signal, 0);
    bias_.numbers = ir::evaluate_values(biased_.values, parameters_, nearly_dc);
    std::string deck = write_circuit(bias_) + ".save all\n";
    for (std::size_t k = 0; k < large_signal_.devices.size(); ++k) {
      for (const std::string& query : queries(large_signal_, k)) deck += ".save " + query + "\n";
    }
    return deck + ".op\n.end\n";
  }

  Circuit run(const std::string& deck) {
    find_operating_point(deck);
    Circuit result = with_devices(true);
    std::optional<Mismatch> mismatch = check(result);
    if (mismatch && mismatch->error > tolerated_mismatch && any_named_) {
      // A model has a term that its named values do not show.
      Circuit general = with_devices(false);
      const std::optional<Mismatch> other = check(general);
      if (other && other->error < mismatch->error / 2) {
        result = std::move(general);
        mismatch = other;
      }
    }
    if (mismatch && mismatch->error > tolerated_mismatch) {
      warn({},
           fmt::format("the linearised circuit differs from ngspice's own AC analysis by {:.2g}% "
                       "in v({}) at {:g} Hz",
                       100 * mismatch->error, result.nodes[mismatch->node], mismatch->hertz));
    }
    warn({},
         "linearised at the operating point of the deck's own values; changing a value does not "
         "move the bias");
    return result;
  }

 private:
  void warn(Location where, const std::string& message) const {
    if (options_.warn) options_.warn(biased_.describe(where) + ": " + message);
  }

  double operating_value(const std::string& name) const {
    const auto found = vectors_.find(name);
    return found == vectors_.end() ? 0 : found->second[0].real();
  }

  void find_operating_point(const std::string& deck) {
    const NgspiceRun run = run_ngspice(deck, Output::rawfile);
    vectors_ = parse_rawfile(run.result);
    const std::string said = complaints(run.log, biased_, large_signal_);
    if (vectors_.empty()) {
      const bool tried = run.log.find("Doing analysis") != std::string::npos;
      fail("{}{}",
           tried ? "ngspice did not converge on an operating point" : "ngspice refused the circuit",
           said);
    }
    if (said.find("singular") != std::string::npos ||
        run.log.find("Transient op") != std::string::npos) {
      warn({}, "ngspice found the operating point only with difficulty, so it may be wrong" + said);
    }
    warn_of_ignored_settings(run.log);
    for (Node node = 0; node < biased_.nodes.size(); ++node) {
      voltages_.push_back(operating_value(node_name(node)));
    }
    for (const Signal& signal : large_signal_.signals) {
      const Control& sensed = signal.sensed;
      replace_signal(biased_, signal,
                     sensed.element != no_element
                         ? operating_value(ammeter_name(sensed.element))
                         : voltages_[sensed.positive] - voltages_[sensed.negative]);
    }
    bias_.numbers = ir::evaluate_values(biased_.values, parameters_, nearly_dc);
    for (const Element& element : biased_.elements) {
      for (const Control& control : element.controls) {
        if (std::isfinite(std::abs(bias_.numbers[control.gain]))) continue;
        fail("{} has no derivative at the operating point", element.name);
      }
    }
  }

  void warn_of_ignored_settings(std::string_view log) const {
    constexpr std::string_view mark = "unrecognized parameter (";
    std::set<std::string> keys;
    for (std::size_t at = 0; (at = log.find(mark, at)) != log.npos;) {
      at += mark.size();
      keys.emplace(log.substr(at, log.find(')', at) - at));
    }
    for (const DeviceModel& model : large_signal_.models) {
      std::string ignored;
      for (const std::string& key : keys) {
        if (model.bins[0].contains(key)) ignored += (ignored.empty() ? "" : ", ") + key;
      }
      if (ignored.empty()) continue;
      warn(model.where, fmt::format("ngspice ignores {} of the model {}", ignored, model.name));
    }
  }

  Circuit with_devices(bool by_name) {
    std::vector<Equivalent> equivalents(large_signal_.devices.size());
    std::vector<std::size_t> general;
    for (std::size_t k = 0; k < equivalents.size(); ++k) {
      if (by_name && !queries(large_signal_, k).empty()) {
        equivalents[k] = named_equivalent(large_signal_, k, vectors_);
        any_named_ = true;
      } else {
        general.push_back(k);
      }
    }
    std::vector<Equivalent> matrices = matrix_equivalents(large_signal_, general, voltages_);
    for (std::size_t k = 0; k < general.size(); ++k)
      equivalents[general[k]] = std::move(matrices[k]);
    Circuit result = biased_;
    Inserter inserter(result);
    for (std::size_t k = 0; k < equivalents.size(); ++k) {
      inserter.add(large_signal_.devices[k], equivalents[k]);
    }
    return result;
  }

  std::optional<Mismatch> check(const Circuit& linearised) const {
    try {
      const Frequencies& band = options_.band.empty() ? biased_.sweep : options_.band;
      return cross_check(bias_, linearised, parameters_, band);
    } catch (const Error& error) {
      warn({}, fmt::format("the linearisation could not be checked: {}", error.what()));
      return std::nullopt;
    }
  }

  const LargeSignal& large_signal_;
  const ReadOptions& options_;
  std::vector<double> parameters_;
  /// With numbers in place of its signals.
  Circuit biased_;
  BiasCircuit bias_;
  Vectors vectors_;
  std::vector<double> voltages_;
  bool any_named_ = false;
};

}  // namespace
}  // namespace jomega::bias

namespace jomega {

Circuit linearise(Netlist netlist, const ReadOptions& options) {
  auto& [circuit, large_signal] = netlist;
  if (!large_signal.first_nonlinear) {
    for (const Signal& signal : large_signal.signals) bias::replace_signal(circuit, signal, 0);
    return std::move(circuit);
  }
  bias::Lineariser lineariser(circuit, large_signal, options);
  const std::string deck = lineariser.operating_point_deck();
  try {
    return lineariser.run(deck);
  } catch (const Error& error) {
    fail("{}: {}", circuit.describe(*large_signal.first_nonlinear), error.what());
  }
}

Circuit parse_circuit(std::string_view bytes, const std::string& path, const ReadOptions& options) {
  return linearise(read_netlist(bytes, path, options), options);
}

Circuit read_circuit(const std::string& path, const ReadOptions& options) {
  return parse_circuit(read_input(path), path, options);
}

}  // namespace jomega
