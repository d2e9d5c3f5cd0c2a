// The exceptions that the library throws.
#pragma once

#include <stdexcept>

#define K2R_EXPORT __attribute__((visibility("default")))

namespace k2r {

// Any failure. what() is one line that names the file and the cause.
class K2R_EXPORT Error : public std::runtime_error {
  public:
    using std::runtime_error::runtime_error;
};

// The progress callback asked to stop.
class K2R_EXPORT Cancelled : public Error {
  public:
    Cancelled() : Error("cancelled") {}
};

}  // namespace k2r
