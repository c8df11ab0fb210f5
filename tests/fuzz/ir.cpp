// Any bytes are refused or give a well-formed program, which prints to a text that reads back.

#include "ir/text.h"
#include "support/fail.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace jomega;
  ir::Program program;
  try {
    program = ir::parse_program({data, size});
  } catch (const Error&) {
    return 0;
  }
  ensure(ir::verify(program).empty(), "the program is ill formed");
  const std::string text = ir::print_program(program);
  ensure(ir::print_program(ir::parse_program(text)) == text, "the text does not read back");
  return 0;
}
