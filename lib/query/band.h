// A plane with the scale and offset that make its values physical, and ranges of such values.
#pragma once

#include <string_view>

#include "format/plane.h"

namespace k2r {

struct Band {
    std::shared_ptr<const Plane> plane;
    double scale = 1, offset = 0;  // both finite
    // For a plane of doubles that was computed from other bands: the type whose precision a bound
    // is taken in, so that it means what it does on those, and any further error of the values.
    std::optional<ValueType> source_type = std::nullopt;
    double error = 0;

    bool is_scaled() const { return scale != 1 || offset != 0; }
    // Whether the greatest key is the least value.
    bool is_reversed() const { return scale < 0; }

    Number physical(Number raw) const {
        if (!is_scaled()) return raw;
        // As GDAL computes it, so that a value prints here as it does there.
        return raw.to_double() * scale + offset;
    }

    Number value(Key key) const { return physical(number_from_key(plane->type(), key)); }
};

inline std::vector<const Plane*> planes_of(std::span<const Band> bands) {
    std::vector<const Plane*> planes;
    planes.reserve(bands.size());
    for (const Band& band : bands) planes.push_back(band.plane.get());
    return planes;
}

// A scale that was stored as a Float32, such as 0.01f, stands for its shortest decimal.
double intended(double number);

struct Bound {
    Number value;
    bool inclusive = true;
};

// Nothing unless all of `text` is a number or an infinity.
std::optional<Bound> parse_bound(std::string_view text, bool inclusive);

struct ValueRange {
    std::optional<Bound> low, high;
};

// The keys whose values, as a user sees them, are in range.
KeyRange keys_of(const Band& band, const ValueRange& range);
std::vector<KeyRange> keys_in_bands(std::span<const Band> bands, const ValueRange& range);

}  // namespace k2r
