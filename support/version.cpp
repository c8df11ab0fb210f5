#include <string_view>

namespace jomega {

std::string_view version() { return JOMEGA_VERSION; }

}  // namespace jomega
