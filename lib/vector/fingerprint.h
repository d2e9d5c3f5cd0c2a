// Tells whether the files of a vector source still hold what they held.
#pragma once

#include "base/bytes.h"
#include "io/strings.h"

namespace k2r {

// Sizes, a hash of the contents, and the file system's stamps.
Bytes take_fingerprint(const Strings& files);

// Equal stamps are enough. If only they differ, as after a copy, the contents are hashed.
bool fits_fingerprint(const Strings& files, ByteSpan fingerprint);

}  // namespace k2r
