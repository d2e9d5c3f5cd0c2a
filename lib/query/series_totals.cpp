#include "query/series_totals.h"

#include "format/prefetch.h"
#include "tile/kernels.h"

namespace k2r {
namespace {

Place tile_of(const Square& square, const Layout& layout) {
    return {0, square.x >> layout.log_tile_side, square.y >> layout.log_tile_side};
}

// Of a window within a node that is empty or uniform.
Totals constant_totals(const Node& node, const Window& window) {
    return Totals::of_equal(node.plane->type(),
                            node.is_empty() ? std::nullopt : std::optional(node.summary.min),
                            window.cells());
}

using Lanes = LaneTotals::Lanes;

// As Zonal has them, but in plain doubles, which hold these types exactly.
Lanes values_in_lanes(Stat kind, const LaneTotals& totals, std::span<const Band> bands) {
    const double null = no_value.to_double();
    Lanes values{};
    const auto each = [&](auto value_of) {
        for (size_t lane = 0; lane < bands.size(); ++lane)
            values[lane] = totals.weight[lane] > 0 ? value_of(lane, bands[lane]) : null;
    };
    const auto sum_of = [&](size_t lane) {
        return totals.sum[lane] + (std::isfinite(totals.sum[lane]) ? totals.sum_error[lane] : 0);
    };
    switch (kind) {
        case Stat::Count:
            std::ranges::copy(totals.weight, values.begin());
            break;
        case Stat::Nodata:
            for (size_t lane = 0; lane < bands.size(); ++lane) {
                const double invalid = totals.invalid_weight[lane];
                values[lane] = totals.weight[lane] + invalid > 0 ? invalid : null;
            }
            break;
        case Stat::Sum:
            each([&](size_t lane, const Band& band) {
                return (Number(sum_of(lane)) * band.scale +
                        Number(totals.weight[lane]) * band.offset)
                    .to_double();
            });
            break;
        case Stat::Mean:
            for (size_t lane = 0; lane < band_lanes; ++lane)
                values[lane] = (totals.sum[lane] + totals.sum_error[lane]) / totals.weight[lane];
            each([&](size_t lane, const Band& band) {
                const double mean = totals.min[lane] == totals.max[lane] ? totals.min[lane]
                                    : std::isnan(values[lane])           ? totals.sum[lane]
                                                                         : values[lane];
                return band.physical(mean).to_double();
            });
            break;
        default:
            each([&](size_t lane, const Band& band) {
                const bool is_high = (kind == Stat::Max) != band.is_reversed();
                return band.physical(is_high ? totals.max[lane] : totals.min[lane]).to_double();
            });
    }
    return values;
}

}  // namespace

bool suit_series_totals(std::span<const Band> bands) {
    constexpr size_t fewest_bands = band_lanes / 2;
    return bands.size() >= fewest_bands && std::ranges::all_of(bands, [&](const Band& band) {
               // A double has enough more bits than the other types for the sums of one patch.
               const Plane& plane = *band.plane;
               return size_of(plane.type()) < 8 && plane.type() != ValueType::Float16 &&
                      plane.layout().log_tile_side == bands[0].plane->layout().log_tile_side;
           });
}

SeriesTotals::SeriesTotals(std::span<const Coverage* const> coverages, const Layout& layout)
    : coverages_(coverages), layout_(layout) {
    for (uint32_t i = 0; i < coverages.size(); ++i) {
        for (const Piece& piece : coverages[i]->pieces) {
            const bool is_large =
                piece.boundary == Piece::inside && piece.square.log_side >= layout.log_tile_side;
            (is_large ? whole_tiles_ : parts_).push_back({piece.order, &piece, i});
        }
    }
    std::ranges::stable_sort(parts_, {}, &Part::order);
    for (const Part& part : parts_) {
        const Place tile = tile_of(part.piece->square, layout);
        if (tiles_.empty() || tiles_.back() != tile) tiles_.push_back(tile);
    }
}

// Through all parts, for one group of bands.
class SeriesTotals::Pass {
  public:
    Pass(const SeriesTotals& plan, std::span<const Band> bands, Cursor& cursor)
        : plan_(plan), cursor_(cursor), planes_(planes_of(bands)), lanes_(plan.coverages_.size()) {}

    void run() {
        const auto& parts = plan_.parts_;
        for (auto first = parts.begin(), next = first; first != parts.end(); first = next) {
            check_();
            const Square& square = first->piece->square;
            if (tiles_entered_ == 0 ||
                tile_of(square, plan_.layout_) != plan_.tiles_[tiles_entered_ - 1])
                enter_tile();
            next = std::find_if(first, parts.end(),
                                [&](const Part& part) { return part.order != first->order; });
            add_patch({first, next});
        }
        for (const Part& part : plan_.whole_tiles_) add_inside(part);
    }

    const LaneTotals& totals(size_t coverage) const { return lanes_[coverage]; }

  private:
    void enter_tile() {
        const Plane& first = *planes_[0];
        // A remote file is asked for many at once, within a share of the cache that other threads
        // leave.
        const size_t ahead =
            first.is_remote()
                ? std::max<size_t>(
                      first.cache()->capacity() / 8 / (planes_.size() * first.tile_memory()), 1)
                : 1;
        const std::span<const Place> rest = std::span(plan_.tiles_).subspan(tiles_entered_);
        if (tiles_entered_++ % ahead == 0)
            prefetch(planes_, rest.first(std::min(ahead, rest.size())));
        for (size_t lane = 0; lane < planes_.size(); ++lane) {
            const Node node = cursor_.enclosing(Cursor::root(*planes_[lane]),
                                                plan_.layout_.bounds(rest[0]), false);
            tile_nodes_[lane] = Cursor::needs_resolving(node) ? cursor_.resolve(node) : node;
        }
    }

    PatchCover cover_of(const Part& part, const Window& bounds) const {
        return CoverageView{plan_.coverages_[part.coverage], {part.piece, 1}}.cover(
            part.piece->square, bounds);
    }

    // The parts start at one patch.
    void add_patch(std::span<const Part> parts) {
        const Square& at = parts[0].piece->square;
        const Window bounds = plan_.layout_.square(at.x, at.y, log_patch_side);
        Mask needed;
        for (const Part& part : parts) {
            if (part.piece->boundary != Piece::inside) needed = needed | cover_of(part, bounds).any;
        }
        const bool has_invalid = needed.any() && decode(bounds, needed);
        for (const Part& part : parts) {
            if (part.piece->boundary == Piece::inside) {
                add_inside(part);
                continue;
            }
            size_t count = 0;
            cover_of(part, bounds).for_each(Mask::all(), [&](unsigned cell, double weight) {
                cells_[count++] = {weight, cell};
            });
            add_to_lanes(values_.data(), {cells_.data(), count}, has_invalid,
                         lanes_[part.coverage]);
        }
    }

    // Returns whether any of the cells is invalid in any band.
    bool decode(const Window& bounds, const Mask& needed) {
        bool has_invalid = false;
        for (size_t lane = 0; lane < planes_.size(); ++lane) {
            const Node node = cursor_.enclosing(tile_nodes_[lane], bounds);
            const auto fill = [&](const Mask& cells, double value) {
                cells.for_each(
                    [&](unsigned cell) { values_[size_t{cell} * band_lanes + lane] = value; });
            };
            Mask valid = node.is_empty() ? Mask{} : needed;
            if (node.is_uniform()) {
                fill(needed, double_from_key(planes_[lane]->type(), node.summary.min));
            } else if (!node.is_empty()) {
                const Patch& patch = cursor_.decode(node);
                valid = needed & patch.valid;
                patch.to_doubles(valid, &values_[lane], band_lanes);
            }
            if (valid == needed) continue;
            fill(needed & ~valid, no_value.to_double());
            has_invalid = true;
        }
        return has_invalid;
    }

    // From the figures of its nodes.
    void add_inside(const Part& part) {
        const Square& square = part.piece->square;
        const Window window = plan_.layout_.square(square.x, square.y, square.log_side);
        LaneTotals& lanes = lanes_[part.coverage];
        for (size_t lane = 0; lane < planes_.size(); ++lane) {
            const Node& tile = tile_nodes_[lane];
            const bool is_known =
                square.log_side < plan_.layout_.log_tile_side && tile.is_constant();
            const Totals more = is_known ? constant_totals(tile, window)
                                         : total(Region(cursor_, *planes_[lane], window), false);
            lanes.invalid_weight[lane] += more.invalid_weight.to_double();
            if (more.weight == 0) continue;
            const ValueType type = planes_[lane]->type();
            lanes.weight[lane] += more.weight.to_double();
            lanes.min[lane] = std::min(lanes.min[lane], double_from_key(type, more.keys.low));
            lanes.max[lane] = std::max(lanes.max[lane], double_from_key(type, more.keys.high));
            const Number sum = more.scaled_sum + lanes.sum[lane];
            lanes.sum[lane] = sum.to_double();
            lanes.sum_error[lane] += (sum - sum.to_double()).to_double();
        }
    }

    const SeriesTotals& plan_;
    Cursor& cursor_;
    CancelCheck check_;
    std::vector<const Plane*> planes_;
    std::vector<LaneTotals> lanes_;
    size_t tiles_entered_ = 0;
    std::array<Node, band_lanes> tile_nodes_;
    std::array<WeightedCell, patch_cells> cells_{};
    alignas(64) std::array<double, size_t{patch_cells} * band_lanes> values_{};
};

void SeriesTotals::compute(std::span<const Band> bands, std::span<const Statistic> statistics,
                           Cursor& cursor, const Output& output) const {
    precondition(bands.size() <= band_lanes, "too many bands for one pass");
    Pass pass(*this, bands, cursor);
    pass.run();
    for (size_t coverage = 0; coverage < coverages_.size(); ++coverage) {
        for (size_t i = 0; i < statistics.size(); ++i) {
            const Lanes values = values_in_lanes(statistics[i].kind, pass.totals(coverage), bands);
            output(coverage, i, std::span(values).first(bands.size()));
        }
    }
}

}  // namespace k2r
