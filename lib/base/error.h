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

[[noreturn]] void throw_internal(const char* rule);

// Checks what a function demands of its caller. It holds in release builds too, where a broken
// rule would otherwise give a wrong number.
inline void precondition(bool holds, const char* rule) {
    if (!holds) [[unlikely]] {
        throw_internal(rule);
    }
}

}  // namespace k2r
