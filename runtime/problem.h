#pragma once

#include <optional>

#include "frontend/circuit/circuit.h"
#include "frontend/circuit/sequence.h"
#include "jomega/model.h"

namespace jomega {

/// A file with the options applied to it: where every analysis starts.
struct Problem {
  /// `in` has set its sources, `set` its defaults, and `symbols` has folded the other parameters
  /// away. Its sweep is the one that was asked for.
  Circuit circuit;
  std::vector<Response> responses;
  /// What a `.soe` or IR file holds. The circuit then has only its title, file and sweep,
  /// and the locations of the parameters.
  std::optional<Sequence> sequence;

  /// The program whose parameters are the model's.
  const ir::Program& values() const { return sequence ? sequence->program : circuit.values; }
};

/// Whether the path is that of a `.soe` or IR file, and not of a deck.
bool holds_sequence(const std::string& path);

/// Applies every option but `simplify`, which takes compiled models: `load_problem` does that too.
Problem read_problem(const std::string& path, const Options& options);

/// A deck with `set`, `symbols` and `frequencies` applied, for work that needs no input or output.
/// If a subcircuit is named, it is read in place of the deck.
Circuit load_circuit(const std::string& path, const Options& options,
                     const std::string& subcircuit = "");

/// The problem's parameters as users see them: derived ones marked, and with their values.
std::vector<Parameter> list_parameters(const Problem& problem);

/// Whether `values` has a number for every free symbol that the circuit reads.
bool has_values(const Problem& problem, std::span<const double> values);

/// Refuses, by name and line, a free symbol that the circuit reads and `values` leaves NaN.
void require_values(const Problem& problem, std::span<const double> values);

/// Uses the options that say how, not what: partition, form, backend, threads and progress.
Model compile_problem(Problem problem, const Options& options);

}  // namespace jomega
