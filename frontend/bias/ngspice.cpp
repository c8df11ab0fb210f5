#include "frontend/bias/ngspice.h"

#include <unistd.h>

#include <algorithm>
#include <cstring>

#include "frontend/bias/child.h"
#include "support/fail.h"
#include "support/number.h"

namespace jomega::bias {
namespace {

/// It keeps a little memory of every deck.
constexpr std::size_t runs_of_one_process = 5000;

std::string variable(const char* name, const char* otherwise) {
  const char* value = std::getenv(name);
  return value && *value ? value : otherwise;
}

double time_limit() {
  const std::string text = variable("JOMEGA_NGSPICE_SECONDS", "60");
  const std::optional<double> seconds = parse_number(text);
  if (!seconds || *seconds <= 0) fail("JOMEGA_NGSPICE_SECONDS is '{}', not a time", text);
  return *seconds;
}

void start(Child& child) {
  // It stands in for the system's start-up file. Threads only slow one operating point down.
  child.folder().write("spinit", "set num_threads=1\nset numdgt=17\n");
  std::string program = variable("JOMEGA_NGSPICE", "ngspice");
  if (program.find('/') != std::string::npos) program = file_identity(program);
  const int error = child.start({program, "--no-spiceinit", "--pipe"});
  if (error == 0) return;
  throw NgspiceMissing(fmt::format(
      "nonlinear parts need ngspice for their operating point, and '{}' cannot be run: {}; "
      "install ngspice, or set JOMEGA_NGSPICE to its path",
      program, std::strerror(error)));
}

}  // namespace

Ngspice::Ngspice() = default;
Ngspice::~Ngspice() = default;

NgspiceRun Ngspice::run(const std::string& deck, std::string_view commands) {
  const double seconds = time_limit();
  // Whatever throws below ends the process, and the next run starts another.
  std::unique_ptr<Child> child = std::move(child_);
  const bool is_new = !child || !child->is_ours() || ++runs_ % runs_of_one_process == 0;
  if (is_new) child = std::make_unique<Child>();
  child->folder().write("deck.cir", deck);
  if (is_new) start(*child);

  NgspiceRun run;
  // After each line it reads two files of /proc.
  std::string line = fmt::format("source deck.cir\n{}remcirc\ndestroy all\n", commands);
  std::ranges::replace(line, '\n', ';');
  const Child::End end = child->ask(line + "echo end_of_run\n", "end_of_run\n", seconds, run.log);
  if (end == Child::End::timed_out)
    fail("ngspice did not finish in {:g} s; JOMEGA_NGSPICE_SECONDS sets that limit", seconds);
  if (const int signal = end == Child::End::exited ? child->fatal_signal() : 0)
    fail("ngspice was ended by a signal: {}", strsignal(signal));
  const std::string result = child->folder().path() + "/result";
  if (access(result.c_str(), F_OK) == 0) run.result = read_input(result);
  // A file system writes a file through to the disk when it is overwritten, but not a new one.
  unlink(result.c_str());
  unlink((child->folder().path() + "/deck.cir").c_str());
  if (end == Child::End::answered) child_ = std::move(child);
  return run;
}

}  // namespace jomega::bias
