// For each bit width, the byte shuffles and factors that spread 8 packed values over 16-bit lanes.
#pragma once

#include <array>
#include <cstdint>

namespace k2r {

struct alignas(64) UnpackStep {
    uint8_t low[16];   // the byte in which each value starts
    uint8_t high[16];  // the two bytes after it
    uint8_t factor[16];
    uint8_t mask[16];
};

inline constexpr std::array<UnpackStep, 17> unpack_table = [] {
    constexpr uint8_t zero = 0x80;
    std::array<UnpackStep, 17> table{};
    for (unsigned width = 0; width <= 16; ++width) {
        for (unsigned lane = 0; lane < 8; ++lane) {
            const unsigned first = lane * width / 8;
            const unsigned factor = 256U >> (lane * width % 8), mask = (1U << width) - 1;
            for (unsigned half = 0; half < 2; ++half) {
                const unsigned at = 2 * lane + half, next = first + 1 + half;
                table[width].low[at] = half == 0 ? first : zero;
                table[width].high[at] = next < 16 ? next : zero;
                table[width].factor[at] = factor >> (8 * half) & 0xff;
                table[width].mask[at] = mask >> (8 * half) & 0xff;
            }
        }
    }
    return table;
}();

}  // namespace k2r
