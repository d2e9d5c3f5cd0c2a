#include "tile/coded_tile.h"

namespace k2r {
namespace {

// One bit from each of 8 bytes that are 0 or 1.
unsigned pack_flags(const uint8_t* flags) {
    return load<uint64_t>(flags) * 0x0102040810204080 >> 56;
}

// Works on one patch at a time in the cells' own width, which the compiler vectorises.
template <class Bits>
void gather(const TileCells& from, const CellFormat& format, CodedTile& tile) {
    using Signed = std::make_signed_t<Bits>;
    const auto flip = static_cast<Bits>(key_from_bits(format.type, 0));
    const Bits flip_negative = is_float(format.type) ? static_cast<Bits>(~Bits{0}) : 0;
    const KeyRange values = value_keys(format.type);
    const auto [near, far] = nodata_keys(format);
    const Bits low = values.low, high = values.high, near_low = near.low, near_high = near.high,
               far_low = far.low, far_high = far.high;
    for (unsigned y = 0; y < from.extent.height; y += patch_side) {
        for (unsigned x = 0; x < from.extent.width; x += patch_side) {
            const TileExtent part = from.extent.clip(x, y, patch_side);
            Bits keys[patch_cells] = {};
            uint8_t flags[patch_cells];
            for (unsigned row = 0; row < part.height; ++row) {
                const uint8_t* cells = from.cells + ((y + row) * from.stride + x) * sizeof(Bits);
                if (part.width == patch_side) {
                    std::memcpy(keys + row * patch_side, cells, patch_side * sizeof(Bits));
                } else {
                    std::memcpy(keys + row * patch_side, cells, part.width * sizeof(Bits));
                }
            }
            for (unsigned i = 0; i < patch_cells; ++i) {
                const auto negative = static_cast<Signed>(keys[i]) >> (8 * sizeof(Bits) - 1);
                const Bits key = keys[i] ^ (flip | (static_cast<Bits>(negative) & flip_negative));
                keys[i] = key;
                flags[i] = (key >= low) & (key <= high) & ((key < near_low) | (key > near_high)) &
                           ((key < far_low) | (key > far_high));
            }
            for (unsigned row = 0; from.mask != nullptr && row < part.height; ++row) {
                const uint8_t* mask = from.mask + (y + row) * from.stride + x;
                for (unsigned i = 0; i < part.width; ++i)
                    flags[row * patch_side + i] &= mask[i] != 0;
            }
            Mask valid;
            for (unsigned i = 0; i < patch_cells; i += 8) {
                valid.words[i / 64] |= uint64_t{pack_flags(flags + i)} << (i % 64);
            }
            const size_t index = tile.patch_at(x, y);
            tile.valid[index] = valid & Mask::of(part);
            tile.count += tile.valid[index].count();
            std::copy_n(keys, patch_cells, tile.patch(index));
        }
    }
}

}  // namespace

uint64_t bits_at(const TileCells& cells, ValueType type, unsigned x, unsigned y) {
    return with_bits_of(type, [&]<class Bits>(Bits) -> uint64_t {
        return load<Bits>(cells.cells + (y * cells.stride + x) * sizeof(Bits));
    });
}

void gather_keys(const TileCells& cells, const CellFormat& format, CodedTile& tile) {
    tile.reset(cells.extent);
    with_bits_of(format.type, [&]<class Bits>(Bits) { gather<Bits>(cells, format, tile); });
    fill_invalid(tile);
}

void fill_invalid(CodedTile& tile) {
    const auto some = std::ranges::find_if(tile.valid, &Mask::any);
    if (some == tile.valid.end()) return;
    const Code spare = tile.patch(some - tile.valid.begin())[some->first()];
    for (size_t index = 0; index < tile.valid.size(); ++index) {
        const Mask& valid = tile.valid[index];
        Code* codes = tile.patch(index);
        if (!valid.any()) {
            std::fill_n(codes, patch_cells, spare);
            continue;
        }
        (~valid).for_each([&](unsigned i) {
            if (i < patch_side) {
                codes[i] = codes[i == 0 ? valid.first() : i - 1];
            } else {
                const Code up = codes[i - patch_side];
                codes[i] =
                    i % patch_side != 0 && up == codes[i - patch_side - 1] ? codes[i - 1] : up;
            }
        });
    }
}

}  // namespace k2r
