// How planes make up a band.
#pragma once

#include <cstdint>

namespace k2r {

enum class Role : uint8_t { Values, Imaginary, Mask };

struct PlaneId {
    Role role = Role::Values;
    uint8_t overview = 0;  // 0 is full resolution

    bool operator==(const PlaneId&) const = default;
};

}  // namespace k2r
