#pragma once

// ngspice, as a child process that sees only decks and commands of our own writing.

#include <memory>

#include "frontend/bias/rawfile.h"
#include "jomega/error.h"

namespace jomega::bias {

class Child;

struct NgspiceRun {
  /// What it printed.
  std::string log;
  /// The file "result", or nothing if it wrote none.
  std::string result;
};

/// Commands that run the deck's analysis, and leave a rawfile as the result.
constexpr std::string_view to_rawfile = "run\nwrite result\n";

class NgspiceMissing : public Error {
 public:
  using Error::Error;
};

/// The program is $JOMEGA_NGSPICE or `ngspice`. It starts with the first deck, without any init
/// file of the user's, and is kept running for the next. It serves one thread at a time.
class Ngspice {
 public:
  Ngspice();
  ~Ngspice();

  /// Loads a deck, and runs commands on it. It is an Error if that outlasts
  /// $JOMEGA_NGSPICE_SECONDS.
  NgspiceRun run(const std::string& deck, std::string_view commands);

 private:
  std::unique_ptr<Child> child_;
  std::size_t runs_ = 0;
};

}  // namespace jomega::bias
