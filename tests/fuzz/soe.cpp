// Any bytes are refused or give a well-formed program.

#include "frontend/soe/reader.h"
#include "support/fail.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace jomega;
  try {
    const SequenceFile file = parse_sequence({data, size});
    ensure(ir::verify(file.sequence.program).empty(), "the program is ill formed");
  } catch (const Error&) {
    return 0;
  }
  return 0;
}
