// The error for bytes that break the format's rules.
#pragma once

#include "k2r/error.h"

namespace k2r {

class CorruptData : public Error {
  public:
    using Error::Error;
};

[[noreturn]] void throw_corrupt(const char* cause);

// Checks a fact about bytes that came from a file.
inline void require(bool holds, const char* cause) {
    if (!holds) [[unlikely]] {
        throw_corrupt(cause);
    }
}

}  // namespace k2r
