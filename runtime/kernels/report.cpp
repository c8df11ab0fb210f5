#include "jomega/model.h"

namespace jomega {

Report& Report::operator+=(const Report& later) {
  if (failed == 0) first_failure = later.first_failure;
  repaired += later.repaired;
  failed += later.failed;
  return *this;
}

}  // namespace jomega
