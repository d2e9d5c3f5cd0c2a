#include "base/error.h"

namespace k2r {

void throw_corrupt(const char* cause) {
    throw CorruptData(cause);
}

}  // namespace k2r
