#include "frontend/circuit/ports.h"

#include "runtime/problem.h"
#include "support/fail.h"

namespace jomega {

Model compile_ports(const std::string& path, const PortOptions& ports, const Options& options) {
  Problem problem{.circuit = load_circuit(path, options)};
  problem.responses = attach_ports(problem.circuit, ports, options.warn);
  try {
    return compile_problem(std::move(problem), options);
  } catch (const Error& error) {
    if (ports.matrix == PortMatrix::s) throw;
    fail("{}\n{}: these ports may have no {} parameters; S parameters need neither Y nor Z",
         error.what(), path, letter_of(ports.matrix));
  }
}

}  // namespace jomega
