#include "query/over_time.h"

#include <cfloat>

#include "format/computed_plane.h"
#include "format/prefetch.h"
#include "query/walk.h"

namespace k2r {
namespace {

Key key_of_double(double value) {
    return key_from_bits(ValueType::Float64, std::bit_cast<uint64_t>(value));
}

// One cell's values so far.
struct Fold {
    double sum = 0;
    KeyRange keys{UINT64_MAX, 0};
    uint32_t count = 0;

    void add(const Fold& other) {
        sum += other.sum;
        keys = {std::min(keys.low, other.keys.low), std::max(keys.high, other.keys.high)};
        count += other.count;
    }
};

class Reducer {
  public:
    Reducer(std::vector<Band> bands, Reduction reduction, const ValueRange& counted)
        : bands_(std::move(bands)), reduction_(reduction) {
        // Raw values are reduced where scaling can come afterwards, so that sums of integers stay
        // exact and a bound means on the result what it means on one band.
        const Band& first = bands_[0];
        raw_ = !(reduction == Reduction::Sum && first.offset != 0) &&
               std::ranges::all_of(bands_, [&](const Band& band) {
                   return band.scale == first.scale && band.offset == first.offset &&
                          band.plane->type() == first.plane->type();
               });
        if (counts()) counted_ = keys_in_bands(bands_, counted);
        type_ = counts()          ? ValueType::UInt32
                : raw_ && !adds() ? first.plane->type()
                                  : ValueType::Float64;
        takes_high_ = (reduction == Reduction::Max) != (raw_ && first.is_reversed());
        planes_ = planes_of(bands_);
    }

    const Band& first() const { return bands_[0]; }
    ValueType type() const { return type_; }

    // `plane` holds the results.
    Band band_of(std::shared_ptr<const Plane> plane) const {
        if (counts()) return {std::move(plane)};
        if (raw_) return {std::move(plane), first().scale, first().offset, first().plane->type()};
        Band result{std::move(plane)};
        for (const Band& band : bands_) {
            const ValueType type = band.plane->type();
            if ((is_float(type) && type != ValueType::Float64) ||
                intended(band.scale) != band.scale)
                result.source_type = ValueType::Float32;
            if (!band.is_scaled()) continue;
            // Scaling rounds twice, and an offset that was a Float32 misses what it stands for.
            const double error = std::abs(intended(band.offset) - band.offset) +
                                 2 * DBL_EPSILON * (std::abs(band.offset) + std::abs(band.scale));
            result.error =
                reduction_ == Reduction::Sum ? result.error + error : std::max(result.error, error);
        }
        return result;
    }

    Entry estimate(Place place) const {
        const uint64_t cells = planes_[0]->layout().bounds(place).cells();
        if (counts()) return estimate_count(place, cells);
        Fold all;
        double low = 0, high = 0, magnitude = 0;
        bool constant = true;
        for (size_t band = 0; band < bands_.size(); ++band) {
            const Entry entry = planes_[band]->entry(place);
            const Summary& summary = entry.summary;
            if (summary.count == 0) continue;
            const Fold a = fold(band, summary.min), b = fold(band, summary.max);
            const bool full = summary.count == cells && entry.kind != Entry::Kind::Estimated;
            constant &= full && summary.min == summary.max;
            all.add(a);
            all.add({0, b.keys, 0});
            low += std::min({a.sum, b.sum, full ? HUGE_VAL : 0});
            high += std::max({a.sum, b.sum, full ? -HUGE_VAL : 0});
            magnitude += std::max(std::abs(a.sum), std::abs(b.sum));
        }
        if (constant) {
            const uint64_t bits = result(all);
            return Entry::constant(type_, bits, all.count > 0 && is_valid({type_, {}}, bits),
                                   cells);
        }
        if (!adds()) return estimated_entry(all.keys, cells);
        if (reduction_ == Reduction::Mean) {
            low = double_from_key(type_, all.keys.low);
            high = double_from_key(type_, all.keys.high);
        }
        // Sums taken in another order round differently.
        const double slack = magnitude * all.count * 0x1p-51;
        if (!std::isfinite(slack)) return estimated_entry(value_keys(type_), cells);
        return estimated_entry({key_of_double(low - slack), key_of_double(high + slack)}, cells);
    }

    // `window` is one tile. A uniform tile or patch of a band costs one addition.
    void read(const Window& window, std::span<uint8_t> out, std::span<uint8_t> mask) const {
        const size_t width = window.width(), across = extent_of(window).patches_across();
        const auto patch_of = [&](uint32_t x, uint32_t y) {
            return (y - window.y0) / patch_side * across + (x - window.x0) / patch_side;
        };
        Fold whole;
        std::vector<Fold> patches(across * extent_of(window).patches_down()), cells(window.cells());
        Cursor cursor;
        for (size_t i = 0; i < bands_.size(); ++i) {
            constexpr size_t group = 256;
            if (i % group == 0)
                prefetch(std::span(planes_).subspan(i, std::min(group, planes_.size() - i)),
                         window);
            const auto on_node = [&](const Node& node, const WindowView& view) {
                if (node.is_empty()) return Step::Skip;
                const bool is_whole = view.window == window;
                if (!node.is_uniform() || (!is_whole && node.square.log_side > log_patch_side))
                    return Step::Descend;
                (is_whole ? whole : patches[patch_of(node.square.x, node.square.y)])
                    .add(fold(i, node.summary.min));
                return Step::Skip;
            };
            const auto on_patch = [&](const Node& node, const PatchCover&) {
                const Patch& patch = cursor.decode(node);
                patch.valid.for_each([&](unsigned index) {
                    const Cell cell = node.square.cell(index);
                    cells[(cell.y - window.y0) * width + cell.x - window.x0].add(
                        fold(i, patch.key(index)));
                });
                return true;
            };
            Visitor visitor{on_node, on_patch};
            walk(cursor, Cursor::root(*planes_[i]), WindowView{window}, visitor);
        }
        for (Fold& patch : patches) patch.add(whole);
        size_t i = 0;
        for_each_cell(window, [&](uint32_t x, uint32_t y) {
            cells[i].add(patches[patch_of(x, y)]);
            const uint64_t bits = result(cells[i]);
            std::memcpy(&out[i * size_of(type_)], &bits, size_of(type_));
            mask[i] = cells[i].count > 0;
            ++i;
        });
    }

  private:
    bool adds() const { return reduction_ == Reduction::Sum || reduction_ == Reduction::Mean; }

    bool counts() const { return reduction_ == Reduction::Count; }

    Entry estimate_count(Place place, uint64_t cells) const {
        KeyRange count{0, 0};
        bool has_valid = false, is_full = false;
        for (size_t band = 0; band < bands_.size(); ++band) {
            const Entry entry = planes_[band]->entry(place);
            const Summary& summary = entry.summary;
            if (summary.count == 0) continue;
            const KeyRange keys = counted_[band];
            const bool full = summary.count == cells && entry.kind != Entry::Kind::Estimated;
            has_valid = true;
            is_full |= full;
            count.low += full && keys.contains(summary.min) && keys.contains(summary.max);
            count.high += summary.min <= keys.high && summary.max >= keys.low;
        }
        if (has_valid && (!is_full || count.low != count.high))
            return estimated_entry(count, cells);
        return Entry::constant(type_, count.low, has_valid, cells);
    }

    Fold fold(size_t number, Key key) const {
        if (counts()) return {counted_[number].contains(key) ? 1.0 : 0.0, {key, key}, 1};
        const Band& band = bands_[number];
        if (raw_ && !adds()) return {0, {key, key}, 1};
        const double stored = double_from_key(band.plane->type(), key);
        const double value = raw_ ? stored : stored * band.scale + band.offset;
        return {value, {key_of_double(value), key_of_double(value)}, 1};
    }

    uint64_t result(const Fold& all) const {
        if (all.count == 0) return 0;
        if (counts()) return static_cast<uint64_t>(all.sum);
        if (reduction_ == Reduction::Sum) return std::bit_cast<uint64_t>(all.sum);
        if (reduction_ == Reduction::Mean && all.keys.low != all.keys.high) {
            return std::bit_cast<uint64_t>(all.sum / all.count);
        }
        return bits_from_key(type_, takes_high_ ? all.keys.high : all.keys.low);
    }

    std::vector<Band> bands_;
    std::vector<const Plane*> planes_;
    std::vector<KeyRange> counted_;  // in each band
    Reduction reduction_;
    bool raw_, takes_high_;
    ValueType type_;
};

}  // namespace

Band reduce_over_time(std::vector<Band> bands, Reduction reduction, const ValueRange& counted,
                      std::shared_ptr<BlockCache> cache) {
    precondition(!bands.empty(), "a reduction needs a band");
    for (const Band& band : bands) {
        const Layout &own = band.plane->layout(), &first = bands[0].plane->layout();
        precondition(own.whole() == first.whole() && own.log_tile_side == first.log_tile_side,
                     "the bands of a reduction must have one size and one tile size");
    }
    if (bands.size() == 1 && reduction != Reduction::Count) return bands[0];
    const auto reducer = std::make_shared<const Reducer>(std::move(bands), reduction, counted);
    const Band& first = reducer->first();
    PlaneSource source{first.plane->layout().width,
                       first.plane->layout().height,
                       {reducer->type(), {}},
                       true,
                       [reducer](const Window& window, std::span<uint8_t> cells,
                                 std::span<uint8_t> mask) { reducer->read(window, cells, mask); }};
    auto plane = std::make_shared<ComputedPlane>(
        std::move(source), TileShape(first.plane->shape().side(), {}), std::move(cache),
        [reducer](Place place) { return reducer->estimate(place); });
    return reducer->band_of(std::move(plane));
}

}  // namespace k2r
