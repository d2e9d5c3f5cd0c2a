// Gives fields names that differ, and that fit a format.
#pragma once

#include <cstdint>
#include <set>
#include <string>

namespace k2r {

struct NameLimit {
    size_t length = SIZE_MAX;
    bool counts_bytes = true;  // of UTF-8, rather than characters
};

// Formats differ on whether case tells names apart, so it never does here.
class FieldNames {
  public:
    explicit FieldNames(NameLimit limit = {}) : limit_(limit) {}

    void reserve(const std::string& name);
    // With a number after it if it is reserved.
    std::string unused(const std::string& wanted) const;
    bool fits(const std::string& name) const;
    // A name that fits and is not reserved. With `keeps_numbers`, it ends in the class and the
    // band that `wanted` ends in, as far as there is room.
    std::string shortened(const std::string& wanted, bool keeps_numbers) const;

  private:
    bool is_reserved(const std::string& name) const;
    std::string start_of(const std::string& name, size_t length) const;

    NameLimit limit_;
    std::set<std::string> reserved_;
};

}  // namespace k2r
