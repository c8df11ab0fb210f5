#include "cli/terminal.h"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>

#include "jomega/text.h"

namespace jomega::cli {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

/// Nodes are never changed or freed, so a signal handler on any thread can walk the list.
struct PartialFile {
  std::string path;
  const PartialFile* next;
};
std::atomic<const PartialFile*> partial_files = nullptr;

std::atomic<bool> bar_is_shown = false;

void write_error(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(STDERR_FILENO, bytes.data(), bytes.size());
    if (written <= 0) return;
    bytes.remove_prefix(written);
  }
}

std::string_view environment(const char* name) {
  const char* const value = std::getenv(name);
  return value ? value : "";
}

int columns_of(int descriptor) {
  winsize size{};
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

void tidy_up_and_die(int number) {
  for (const PartialFile* file = partial_files; file; file = file->next) unlink(file->path.c_str());
  clear_progress();
  // Dying of the signal itself tells a shell to stop its loop too.
  std::signal(number, SIG_DFL);
  std::raise(number);
}

}  // namespace

void say(std::string_view message) {
  clear_progress();
  std::string text;
  while (!message.empty()) {
    const std::string_view line = message.substr(0, message.find('\n'));
    text += printable(line) + '\n';
    message.remove_prefix(std::min(message.size(), line.size() + 1));
  }
  write_error(text);
}

void show_progress(std::string_view stage, double fraction) {
  static const bool wanted = isatty(STDERR_FILENO) && environment("TERM") != "dumb";
  static Clock::time_point due = Clock::now() + 300ms;
  if (!wanted || Clock::now() < due) return;
  due = Clock::now() + 100ms;
  fraction = fraction > 0 ? std::min(fraction, 1.0) : 0;
  const int room = columns_of(STDERR_FILENO) - static_cast<int>(stage.size()) - 10;
  const int length = std::clamp(room, 0, 40);
  bar_is_shown = true;
  write_error(fmt::format("\r{} [{:<{}}] {:3.0f}%\x1b[K", stage,
                          std::string(static_cast<std::size_t>(fraction * length), '#'), length,
                          100 * fraction));
}

void clear_progress() {
  if (bar_is_shown.exchange(false)) write_error("\r\x1b[K");
}

bool output_is_terminal() { return isatty(STDOUT_FILENO); }

int terminal_columns() { return columns_of(STDOUT_FILENO); }

bool terminal_shows_unicode() {
  for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
    const std::string_view locale = environment(name);
    if (locale.empty()) continue;
    return locale.find("UTF") != std::string::npos || locale.find("utf") != std::string::npos;
  }
  return false;
}

void handle_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    // nohup, and a shell's background jobs, have asked to outlive these.
    if (std::signal(number, tidy_up_and_die) == SIG_IGN) std::signal(number, SIG_IGN);
  }
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void remove_on_interrupt(const std::string& path) {
  if (!path.empty()) partial_files = new PartialFile{path, partial_files};
}

}  // namespace jomega::cli
