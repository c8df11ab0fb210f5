#pragma once

// Expressions as text, built from the leaves up with no more parentheses than they need.

#include <span>
#include <unordered_map>

#include "frontend/soe/listing.h"

namespace jomega::soe {

struct Phrase {
  enum class Binding : std::uint8_t { sum, product, atom };

  /// Without its sign, which is kept apart so that a + -b can read a - b.
  std::string text;
  bool negative = false;
  Binding binding = Binding::atom;
  /// About its length as plain text, whatever the notation.
  std::uint32_t width = 0;
  std::uint32_t multiplications = 0;
  std::uint32_t additions = 0;
  std::uint32_t functions = 0;
};

Phrase name_phrase(const std::string& identifier, Notation notation);
Phrase number_phrase(double number, Notation notation);
/// Any operation but a leaf. Reading the text back performs the same operations in the same order.
Phrase operation_phrase(ir::Op op, std::span<Phrase> operands, Notation notation);
/// With its sign.
std::string spelt(const Phrase& phrase, Notation notation);

/// Hands out C identifiers, each once, and none that C, Python or the format itself has a use for.
class Identifiers {
 public:
  Identifiers();
  /// The name itself, if it is an identifier and is still to be had.
  bool claim(const std::string& name);
  /// "T(n3,out)" becomes T_n3_out, and the next time T_n3_out_2.
  std::string make(std::string_view hint);

 private:
  /// For each that is taken, the last suffix that was tried on it.
  std::unordered_map<std::string, std::uint32_t> taken_;
  std::uint32_t temporaries_ = 0;
};

}  // namespace jomega::soe
