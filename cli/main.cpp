#include <fmt/core.h>
#include <malloc.h>
#include <unistd.h>

#include <algorithm>
#include <limits>
#include <new>

#include "cli/invocation.h"
#include "cli/terminal.h"

namespace jomega::cli {
namespace {

std::string overview(const std::vector<Command>& commands) {
  std::string text =
      "jomega compiles a circuit into a function.\n\n"
      "Usage: jomega COMMAND DECK [OPTIONS]\n\nCommands:\n";
  for (const Command& command : commands) {
    text += fmt::format("  {:<11}{}\n", command.name, command.summary);
  }
  return text +
         "\nExamples:\n"
         "  jomega sweep filter.cir\n"
         "  jomega sweep filter.cir --out 'v(out)' --ac 'dec 100 10 1meg' -o bode.svg\n\n"
         "'jomega COMMAND --help' lists a command's options, and 'jomega --version' the version.\n"
         "Exit status: 0 done, 1 bad input, 2 bad usage, 3 a fault in jomega.\n";
}

Status print(std::string_view text) {
  OutputFile("-").write(text);
  return done;
}

[[noreturn]] void refuse_command(const std::string& word, const std::vector<Command>& commands) {
  if (access(word.c_str(), F_OK) == 0) {
    throw UsageError(fmt::format("a command comes first, as in 'jomega sweep {}'", word));
  }
  std::string names;
  for (const Command& command : commands) names += (names.empty() ? "" : ", ") + command.name;
  throw UsageError(fmt::format("'{}' is not a command; they are {}", word, names));
}

/// `program` grows by the command's name, for the sake of messages.
Status dispatch(std::vector<std::string> words, std::string& program) {
  const std::vector<Command> commands = all_commands();
  if (words.empty()) {
    say(overview(commands));
    return bad_usage;
  }
  if (words[0] == "help" && words.size() > 1) words = {words[1], "--help"};
  const std::string first = words[0];
  if (first == "--help" || first == "-h" || first == "help") return print(overview(commands));
  if (first == "--version") return print(fmt::format("jomega {}\n", version()));
  const auto command = std::ranges::find(commands, first, &Command::name);
  if (command == commands.end()) refuse_command(first, commands);
  program += " " + first;
  CommandLine line = parse_command_line(*command, {words.begin() + 1, words.end()});
  if (!line.help.empty()) return print(line.help);
  Invocation invocation(*command, std::move(line.arguments));
  const Status status = command->run(invocation);
  clear_progress();
  return status;
}

Status run(std::vector<std::string> words) {
  std::string program = "jomega";
  try {
    return dispatch(std::move(words), program);
  } catch (const OutputFile::ClosedPipe&) {
    // The reader has all that it wants, as `head` has.
    clear_progress();
    return done;
  } catch (const UsageError& error) {
    say(fmt::format("{0}: {1}\nTry '{0} --help'.", program, error.what()));
    return bad_usage;
  } catch (const Error& error) {
    say(error.what());
    return bad_input;
  } catch (const std::bad_alloc&) {
    say(program + ": out of memory");
    return bad_input;
  } catch (const std::exception& error) {
    say(fmt::format("{}: internal error: {}\nThis is a fault in jomega, not in the input.", program,
                    error.what()));
    return our_fault;
  }
}

}  // namespace
}  // namespace jomega::cli

int main(int argc, char** argv) {
#ifdef __GLIBC__
  // Each pass over a large program frees what the next will take: keep it, and spare the page
  // faults.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, std::numeric_limits<int>::max());
#endif
  jomega::cli::handle_signals();
  return jomega::cli::run({argv + std::min(argc, 1), argv + argc});
}
