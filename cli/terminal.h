#pragma once

// Standard error, the terminal, and signals.

#include <string>
#include <string_view>

namespace jomega::cli {

/// Writes lines to standard error. No control character of a deck's reaches the terminal.
void say(std::string_view message);

/// A bar on standard error, if that is a terminal and the work has taken long enough to want one.
void show_progress(std::string_view stage, double fraction);
void clear_progress();

bool output_is_terminal();
int terminal_columns();
bool terminal_shows_unicode();

/// Ctrl-C and its kin end the process at once, wherever the work is, once they have tidied up.
/// A closed pipe or a file size limit becomes a failed write.
void handle_signals();
void remove_on_interrupt(const std::string& path);

}  // namespace jomega::cli
