// What a node knows about the valid cells below it.
#pragma once

#include <cmath>

#include "tile/value_type.h"

namespace k2r {

constexpr double not_stored = std::numeric_limits<double>::quiet_NaN();

inline double finite_or_not_stored(double value) {
    return std::isfinite(value) ? value : not_stored;
}

struct Summary {
    Key min = std::numeric_limits<Key>::max();
    Key max = 0;
    uint64_t count = 0;
    // Either is NaN where it is not stored or not finite; a query then looks further down.
    double sum = 0;
    double spread = 0;  // the sum of squared distances from the mean

    static Summary uniform(ValueType type, Key key, uint64_t count) {
        const double sum = double_from_key(type, key) * static_cast<double>(count);
        return {key, key, count, finite_or_not_stored(sum), 0};
    }

    // Combines spreads as in Chan, Golub and LeVeque's pairwise algorithm for the variance.
    void add(const Summary& other) {
        if (other.count == 0) return;
        spread += other.spread;
        if (count != 0 && (min != max || min != other.min || max != other.max)) {
            const auto n = static_cast<double>(count), m = static_cast<double>(other.count);
            const double gap = other.sum / m - sum / n;
            spread += gap * gap * (n * m / (n + m));
        }
        min = other.min < min ? other.min : min;
        max = other.max > max ? other.max : max;
        count += other.count;
        sum = finite_or_not_stored(sum + other.sum);
        spread = finite_or_not_stored(spread);
    }
};

}  // namespace k2r
