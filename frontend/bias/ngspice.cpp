#include "frontend/bias/ngspice.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <thread>

#include "support/fail.h"
#include "support/files.h"
#include "support/number.h"

namespace jomega::bias {
namespace {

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

/// Starts it in the folder, with its output in the file "log" there.
pid_t start(const std::string& folder, Output output) {
  std::string program = variable("JOMEGA_NGSPICE", "ngspice");
  if (program.find('/') != std::string::npos) program = file_identity(program);
  std::vector<const char*> arguments{program.c_str(), "--no-spiceinit", "--batch"};
  if (output == Output::rawfile) arguments.insert(arguments.end(), {"--rawfile", result_file});
  arguments.insert(arguments.end(), {"deck.cir", nullptr});

  std::vector<std::string> settings{"SPICE_SCRIPTS=.", "HOME=" + folder, "LC_ALL=C"};
  for (const char* name : {"PATH", "LD_LIBRARY_PATH"}) {
    if (const char* value = std::getenv(name))
      settings.push_back(fmt::format("{}={}", name, value));
  }
  std::vector<char*> environment;
  environment.reserve(settings.size() + 1);
  for (std::string& setting : settings) environment.push_back(setting.data());
  environment.push_back(nullptr);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  posix_spawn_file_actions_addopen(&actions, 0, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, 1, "log", O_WRONLY | O_CREAT, 0600);
  posix_spawn_file_actions_adddup2(&actions, 1, 2);
  pid_t child = 0;
  const int error = posix_spawnp(&child, program.c_str(), &actions, nullptr,
                                 const_cast<char* const*>(arguments.data()), environment.data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    fail(
        "nonlinear parts need ngspice for their operating point, and '{}' cannot be run: {}; "
        "install ngspice, or set JOMEGA_NGSPICE to its path",
        program, std::strerror(error));
  }
  return child;
}

void wait_for(pid_t child, double seconds) {
  using namespace std::chrono;
  const steady_clock::time_point began = steady_clock::now();
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    const duration<double> spent = steady_clock::now() - began;
    if (spent.count() > seconds) {
      kill(child, SIGKILL);
      waitpid(child, &status, 0);
      fail("ngspice did not finish in {:g} s; JOMEGA_NGSPICE_SECONDS sets that limit", seconds);
    }
    std::this_thread::sleep_for(spent / 32 + microseconds(300));
  }
  if (WIFSIGNALED(status)) fail("ngspice was ended by a signal: {}", strsignal(WTERMSIG(status)));
}

std::string_view line_at(std::string_view text, std::size_t at) {
  return text.substr(at, text.find('\n', at) - at);
}

}  // namespace

NgspiceRun run_ngspice(const std::string& deck, Output output) {
  const double seconds = time_limit();
  const ScratchFolder folder;
  folder.write("deck.cir", deck);
  // It stands in for the system's start-up file. Threads only slow one operating point down.
  folder.write("spinit", "set num_threads=1\n");
  wait_for(start(folder.path(), output), seconds);
  const auto read = [&](const char* name) {
    const std::string path = folder.path() + "/" + name;
    return access(path.c_str(), F_OK) == 0 ? read_input(path) : std::string();
  };
  return {read("log"), read(result_file)};
}

Vectors parse_rawfile(std::string_view bytes) {
  constexpr std::string_view variables = "\nVariables:\n", binary = "\nBinary:\n";
  const std::size_t first = bytes.find(variables), end = bytes.find(binary);
  if (end == bytes.npos || first >= end) return {};
  const bool complex = bytes.substr(0, first).find("\nFlags: complex") != bytes.npos;
  std::vector<std::string> names;
  for (std::size_t at = first + variables.size(); at < end; at += line_at(bytes, at).size() + 1) {
    std::string_view name = line_at(bytes, at);  // tab, index, tab, name, tab, type
    name.remove_prefix(name.find('\t', 1) + 1);
    name = name.substr(0, name.find('\t'));
    if (name.size() > 3 && name[1] == '(') name = name.substr(2, name.size() - 3);
    names.emplace_back(name);
  }
  const std::string_view data = bytes.substr(end + binary.size());
  const std::size_t width = sizeof(double) * (complex ? 2 : 1);
  if (names.empty() || data.size() % (width * names.size()) != 0) return {};
  Vectors vectors;
  for (std::size_t k = 0; k < data.size() / width; ++k) {
    std::array<double, 2> parts{};
    std::memcpy(parts.data(), data.data() + k * width, width);
    vectors[names[k % names.size()]].emplace_back(parts[0], parts[1]);
  }
  return vectors;
}

}  // namespace jomega::bias
