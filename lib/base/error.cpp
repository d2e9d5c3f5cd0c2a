#include "base/error.h"

#include <string>

namespace k2r {

void throw_corrupt(const char* cause) {
    throw CorruptData(cause);
}

void throw_internal(const char* rule) {
    throw Error(std::string("internal error: ") + rule);
}

}  // namespace k2r
