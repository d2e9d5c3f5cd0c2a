#include "tile/tile.h"

#include "tile/compressed_cells.h"
#include "tile/key_coding.h"
#include "tile/leaf_codec.h"
#include "tile/raster_writer.h"
#include "tile/tile_encoder.h"

namespace k2r {

Tile::Tile(ByteSpan bytes, const TileShape& shape, TileExtent extent, ValueType type)
    : bytes_(new uint8_t[bytes.size() + leaf_padding]),
      size_(bytes.size()),
      shape_(shape),
      extent_(extent),
      type_(type) {
    std::fill_n(std::copy(bytes.begin(), bytes.end(), bytes_.get()), leaf_padding, 0);
    ByteReader in({bytes_.get(), size_});
    const auto structure = in.get<Structure>();
    const bool is_compressed = static_cast<uint8_t>(structure) == compressed_tile;
    require(structure <= Structure::K2Acc || is_compressed, "the tile has an unknown codec");
    const auto missing =
        static_cast<unsigned>(in.varint(extent.cells(), "the tile's count is wrong"));
    count_ = extent.cells() - missing;
    if (missing > 0) {
        const auto hidden = in.get<Hidden>();
        has_marks_ = hidden == Hidden::Mask;
        require(
            hidden == Hidden::Constant || hidden == (is_compressed ? Hidden::Mask : Hidden::Layer),
            "the tile keeps invalid cells in an unknown way");
        if (hidden == Hidden::Constant) {
            fill_ = in.varint(all_bits(type), "the tile's fill is wider than its type");
        } else if (!has_marks_) {
            hidden_ =
                std::make_unique<RasterTile>(in.take(in.varint()), TileShape(shape.side(), {}),
                                             extent, pattern_type(type), missing);
        }
    }
    if (is_compressed) read_compressed(in);
    if (count_ == 0 || is_compressed) return;
    if (structure == Structure::K2Acc) {
        acc_ = std::make_unique<AccTile>(in.rest(), shape, extent, type, count_);
    } else {
        raster_.emplace(in.rest(), shape, extent, type, count_);
    }
}

void Tile::read_compressed(ByteReader& in) {
    if (count_ > 0) {
        stated_keys_.low = in.varint();
        stated_keys_.high = stated_keys_.low + in.varint();
    }
    cells_ = decompress_cells(in.rest(), extent_, type_, has_marks_);
    bytes_.reset();
    size_ = 0;
}

std::optional<Key> Tile::plain_key_at(size_t cell) const {
    const uint64_t bits = with_bits_of(type_, [&]<class Bits>(Bits) -> uint64_t {
        return load<Bits>(&cells_[cell * sizeof(Bits)]);
    });
    const Key key = key_from_bits(type_, bits);
    if (has_marks_ ? cells_[extent_.cells() * size_of(type_) + cell] != 0
                   : count_ < extent_.cells() && bits == fill_)
        return std::nullopt;
    require(stated_keys_.contains(key), "its cells disagree with its figures");
    return key;
}

void Tile::gather_plain_keys(CodedTile& tile) const {
    Bytes mask(count_ < extent_.cells() ? extent_.cells() : 0);
    for (size_t cell = 0; cell < mask.size(); ++cell) mask[cell] = plain_key_at(cell).has_value();
    gather_keys({extent_, cells_.data(), mask.empty() ? nullptr : mask.data(), extent_.width},
                {type_, {}}, tile);
    require(tile.count == count_, "its cells disagree with its figures");
}

size_t Tile::memory() const {
    const size_t own = sizeof(Tile) + size_ + (hidden_ ? hidden_->memory() : 0);
    // Both leave room for rebuilt(). That of noisy cells is as large as they are.
    if (!cells_.empty()) return own + 2 * cells_.size() + extent_.cells() / 4;
    if (acc_) return own + acc_->memory() + extent_.cells() / 2;
    return own + (raster_ ? raster_->memory() : 0);
}

const RasterTile& Tile::rebuilt() const {
    if (is_rebuilt_.load(std::memory_order_acquire)) return *raster_;
    const std::lock_guard lock(rebuilding_);
    if (!is_rebuilt_) {
        // Through keys, so that the result is the very tile that K2RASTER would have stored.
        thread_local CodedTile tile;  // kept, since fresh pages would double the time
        if (acc_) {
            acc_->decode(tile);
            for (Code& code : tile.codes) code = tile.map.key(code);
        } else {
            gather_plain_keys(tile);
        }
        code_keys(tile, type_);
        Bytes bytes;
        RasterWriter(tile, shape_).write(bytes);
        // A copy, because a vector that has grown holds up to twice its size.
        rebuilt_bytes_.resize(bytes.size() + leaf_padding);
        std::ranges::copy(bytes, rebuilt_bytes_.begin());
        raster_.emplace(ByteSpan(rebuilt_bytes_).first(bytes.size()), shape_, extent_, type_,
                        count_);
        require(raster_->summary(0).min == keys().low && raster_->summary(0).max == keys().high,
                "its trees disagree with its values");
        is_rebuilt_ = true;
    }
    return *raster_;
}

void Tile::read_patch(unsigned x, unsigned y, uint8_t* out, ptrdiff_t stride) const {
    const TileExtent part = extent_.clip(x, y, patch_side);
    Patch patch;
    if (count_ > 0) {
        const RasterTile& tile = raster();
        tile.decode(tile.patch_at(x, y), part, patch);
    }
    if (patch.valid.any()) {
        patch.store(part, out, stride);
    } else if (!hidden_) {
        return fill_cells(type_, fill_, part, out, stride);
    }
    const Mask invalid = Mask::of(part) & ~patch.valid;
    if (!invalid.any()) return;
    if (hidden_) hidden_->decode(hidden_->patch_at(x, y), part, patch);
    with_bits_of(type_, [&]<class Bits>(Bits) {
        invalid.for_each([&](unsigned cell) {
            store(out + cell / patch_side * stride + cell % patch_side * sizeof(Bits),
                  static_cast<Bits>(hidden_ ? patch.key(cell) : fill_));
        });
    });
}

void Tile::read(const Window& window, uint8_t* out, ptrdiff_t stride) const {
    constexpr size_t cache_line = 64;
    const size_t size = size_of(type_);
    if (!cells_.empty()) {
        for (size_t y = window.y0; y < window.y1; ++y, out += stride)
            std::memcpy(out, &cells_[(y * extent_.width + window.x0) * size],
                        window.width() * size);
        return;
    }
    if (acc_ && window.cells() == 1) {
        if (const auto key = acc_->key_at(window.x0, window.y0)) {
            return fill_cells(type_, bits_from_key(type_, *key), {1, 1}, out, stride);
        }
    }
    for (unsigned y = window.y0 & ~(patch_side - 1); y < window.y1; y += patch_side) {
        for (unsigned x = window.x0 & ~(patch_side - 1); x < window.x1; x += patch_side) {
            const TileExtent part = extent_.clip(x, y, patch_side);
            const Window whole{x, y, x + part.width, y + part.height};
            const Window wanted = intersection(whole, window);
            uint8_t* to = out + (wanted.y0 - window.y0) * stride + (wanted.x0 - window.x0) * size;
            // The rows of a large buffer lie too far apart for the processor to fetch them ahead.
            if (x * size % cache_line == 0 && y + 2 * patch_side <= window.y1) {
                for (unsigned row = patch_side; row < 2 * patch_side; ++row) {
                    for (size_t at = 0; at < patch_side * size; at += cache_line)
                        __builtin_prefetch(to + row * stride + at, 1, 2);
                }
            }
            if (wanted == whole) {
                read_patch(x, y, to, stride);
                continue;
            }
            uint8_t cells[patch_cells * sizeof(uint64_t)];
            read_patch(x, y, cells, static_cast<ptrdiff_t>(patch_side * size));
            for (unsigned row = wanted.y0; row < wanted.y1; ++row, to += stride) {
                std::memcpy(to, cells + ((row - y) * patch_side + wanted.x0 - x) * size,
                            wanted.width() * size);
            }
        }
    }
}

void Tile::read_validity(const Window& window, uint8_t* out, ptrdiff_t stride) const {
    const RasterTile& tile = raster();
    for (unsigned y = window.y0 & ~(patch_side - 1); y < window.y1; y += patch_side) {
        for (unsigned x = window.x0 & ~(patch_side - 1); x < window.x1; x += patch_side) {
            const Mask valid = tile.validity(tile.patch_at(x, y), extent_.clip(x, y, patch_side));
            for_each_cell(intersection(window, {x, y, x + patch_side, y + patch_side}),
                          [&](unsigned column, unsigned row) {
                              out[(row - window.y0) * stride + column - window.x0] =
                                  valid[(row - y) * patch_side + column - x];
                          });
        }
    }
}

void fill_cells(ValueType type, uint64_t bits, TileExtent extent, uint8_t* out, ptrdiff_t stride) {
    with_bits_of(type, [&]<class Bits>(Bits) {
        for (size_t x = 0; x < extent.width; ++x)
            store(out + x * sizeof(Bits), static_cast<Bits>(bits));
    });
    for (unsigned y = 1; y < extent.height; ++y) {
        std::memcpy(out + y * stride, out, extent.width * size_of(type));
    }
}

}  // namespace k2r
