#pragma once

#include <sys/types.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "support/files.h"

namespace jomega::bias {

/// A program that works in a folder of its own, and reads commands. Neither it nor the folder
/// outlasts the object, or this process, however that ends. It gets none of our descriptors.
class Child {
 public:
  Child();
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  const ScratchFolder& folder() const { return *folder_; }
  /// Returns 0, or the number of the error.
  int start(const std::vector<std::string>& arguments);

  enum class End : std::uint8_t { answered, exited, timed_out };
  /// Sends text, and adds what the program prints to `output` until that holds the mark.
  End ask(std::string_view text, std::string_view mark, double seconds, std::string& output) const;
  /// After `exited`: the signal that ended it, or 0.
  int fatal_signal() const;
  /// False in a process that was forked from the one that started it.
  bool is_ours() const;

 private:
  std::unique_ptr<ScratchFolder> folder_ = std::make_unique<ScratchFolder>();
  pid_t owner_;
  /// A shell that leads the program's process group, and waits for the end of its own input.
  pid_t keeper_ = 0;
  int lifeline_ = -1;
  pid_t program_ = 0;
  int socket_ = -1;
};

}  // namespace jomega::bias
