#include "query/weighting.h"

#include <numeric>
#include <set>
#include <utility>

#include "format/prefetch.h"
#include "query/sampling.h"

namespace k2r {
namespace {

CellGrid common_grid(const Weights& weights, const CellGrid& grid) {
    if (weights.columns) {
        return {weights.columns->edges.size(),
                weights.rows->edges.size(),
                grid.across,
                grid.down,
                {weights.columns, &weights.columns->edges},
                {weights.rows, &weights.rows->edges}};
    }
    const auto across = static_cast<double>(weights.x.per_value),
               down = static_cast<double>(weights.y.per_value);
    return {static_cast<uint32_t>(grid.width * weights.x.per_value),
            static_cast<uint32_t>(grid.height * weights.y.per_value),
            {grid.across.x / across, grid.across.y / across},
            {grid.down.x / down, grid.down.y / down}};
}

Sources sources_of(int64_t first, int64_t divisor, uint32_t size) {
    Sources sources;
    if (divisor == 1 && first >= 0 && first + patch_side <= size) {
        std::iota(sources.begin(), sources.end(), first);
        return sources;
    }
    // Division is slow, so this counts on from the first.
    int64_t source = std::max<int64_t>(first, 0) / divisor,
            within = std::max<int64_t>(first, 0) % divisor;
    for (int64_t i = 0; i < patch_side; ++i) {
        sources[i] = first + i < 0 || source >= size ? -1 : source;
        if (first + i < 0 || ++within < divisor) continue;
        within = 0;
        ++source;
    }
    return sources;
}

// What the columns or rows of a patch of the common grid stand for.
struct Side {
    Sources values, weights;
    std::array<double, patch_side> shares;
};

Side side_at(uint32_t first, const Weights::Axis& axis, const Weights::Pieces* cut,
             uint32_t value_size, uint32_t weight_size) {
    if (cut == nullptr)
        return {sources_of(first, axis.per_value, value_size),
                sources_of(first + axis.shift, axis.per_weight, weight_size),
                {}};
    Side side{};
    for (size_t i = 0; i < patch_side; ++i) {
        const auto piece = first + i < cut->pieces.size() ? cut->pieces[first + i]
                                                          : Weights::Pieces::Piece{-1, -1, 0};
        side.values[i] = piece.value;
        side.weights[i] = piece.weight;
        side.shares[i] = piece.share;
    }
    return side;
}

class WeightedAdder {
  public:
    WeightedAdder(const Weights& weights, Cursor& cursor, const Band& values, double factor,
                  std::function<void(double, double)> visit = {})
        : visit_(std::move(visit)),
          weights_(weights),
          cursor_(cursor),
          values_(values),
          factor_(factor),
          is_plain_(size_of(values.plane->type()) < 8 && size_of(weights.band.plane->type()) < 8) {}

    void add(const Coverage& coverage, bool by_shares) {
        for (const Piece& piece : coverage.pieces) {
            const Square& square = piece.square;
            const uint32_t side = 1U << square.log_side;
            square.for_each_child(
                square.log_side - log_patch_side,
                {square.x, square.y, square.x + side, square.y + side}, [&](const Square& at) {
                    const Window bounds{at.x, at.y, at.x + patch_side, at.y + patch_side};
                    add_patch(at, CoverageView{&coverage, {&piece, 1}}.cover(at, bounds),
                              by_shares);
                    return true;
                });
        }
    }

    WeightedSums sums() const { return {total_weight_.value(), products_.value(), any_}; }

  private:
    void add_patch(const Square& at, const PatchCover& cover, bool by_shares) {
        check_();
        const Layout &value_size = values_.plane->layout(),
                     &weight_size = weights_.band.plane->layout();
        const Side x = side_at(at.x, weights_.x, weights_.columns.get(), value_size.width,
                               weight_size.width),
                   y = side_at(at.y, weights_.y, weights_.rows.get(), value_size.height,
                               weight_size.height);
        double value[patch_cells], weight[patch_cells];
        Mask cells = sample(cursor_, values_, value_tile_, x.values, y.values, cover.any, value);
        const Mask weighed =
            sample(cursor_, weights_.band, weight_tile_, x.weights, y.weights, cells, weight);
        if (weights_.fill)
            (cells & ~weighed).for_each([&](unsigned cell) { weight[cell] = *weights_.fill; });
        if (!weights_.fill) cells = weighed;
        any_ |= cells.any();
        if (by_shares)
            cells.for_each([&](unsigned cell) {
                weight[cell] *= x.shares[cell % patch_side] * y.shares[cell / patch_side];
            });
        if (visit_)
            return cover.for_each(cells, [&](unsigned cell, double share) {
                visit_(value[cell], share * weight[cell]);
            });
        if (is_plain_ && (cells & cover.full) == Mask::all()) return add_whole_patch(value, weight);
        cover.for_each(cells, [&](unsigned cell, double share) {
            total_weight_.add(share * weight[cell]);
            products_.add(share * weight[cell] * (value[cell] * factor_));
        });
    }

    // Column by column, which the compiler does side by side.
    void add_whole_patch(const double* value, const double* weight) {
        std::array<double, patch_side> weights{}, products{};
        for (unsigned row = 0; row < patch_cells; row += patch_side) {
            for (unsigned i = 0; i < patch_side; ++i) {
                weights[i] += weight[row + i];
                products[i] += weight[row + i] * value[row + i];
            }
        }
        total_weight_.add(std::accumulate(weights.begin(), weights.end(), 0.0));
        products_.add(std::accumulate(products.begin(), products.end(), 0.0));
    }

    std::function<void(double, double)> visit_;  // in place of adding
    const Weights& weights_;
    Cursor& cursor_;
    const Band& values_;
    double factor_;
    bool is_plain_;  // a double has enough more bits than the values for the sums of one patch
    CancelCheck check_;
    CompensatedSum total_weight_, products_;
    bool any_ = false;
    Node value_tile_, weight_tile_;
};

}  // namespace

Weighting::Weighting(const Weights& weights, const CellGrid& grid, PixelRule rule,
                     double least_share)
    : weights_(weights), grid_(grid), builder_(common_grid(weights, grid), rule, least_share) {}

void Weighting::set_shape(const Shape& shape) {
    const auto cover = [&](bool rings, Coverage& coverage) {
        scaled_.clear();
        for (const Path& path : shape.paths) {
            if (path.is_ring() == rings) scaled_.add_path(shape.points_of(path), path);
        }
        for (Point& point : scaled_.points) {
            const Point even = grid_.even(snap(point));
            point = {even.x * static_cast<double>(weights_.x.per_value),
                     even.y * static_cast<double>(weights_.y.per_value)};
        }
        if (weights_.columns)
            to_uneven_cells(scaled_, &weights_.columns->edges, &weights_.rows->edges);
        coverage = builder_.build(scaled_);
    };
    cover(true, of_polygons_);
    cover(false, of_others_);
    if (weights_.band.plane->is_remote()) fetch_ahead();
}

// Asks a server for all the feature's tiles at once.
void Weighting::fetch_ahead() const {
    const Plane* const plane = weights_.band.plane.get();
    const Layout& layout = plane->layout();
    const auto tiles_along = [&](uint32_t first, unsigned log_side, const Weights::Axis& axis,
                                 const Weights::Pieces* cut, uint32_t size) {
        std::set<uint32_t> tiles;
        for (uint32_t at = 0; at >> log_side == 0; at += patch_side) {
            for (const int64_t cell : side_at(first + at, axis, cut, 0, size).weights) {
                if (cell >= 0) tiles.insert(static_cast<uint32_t>(cell >> layout.log_tile_side));
            }
        }
        return tiles;
    };
    std::vector<Place> tiles;
    for (const Coverage* coverage : {&of_polygons_, &of_others_}) {
        for (const Piece& piece : coverage->pieces) {
            const Square& at = piece.square;
            const auto columns =
                tiles_along(at.x, at.log_side, weights_.x, weights_.columns.get(), layout.width);
            for (const uint32_t y :
                 tiles_along(at.y, at.log_side, weights_.y, weights_.rows.get(), layout.height)) {
                for (const uint32_t x : columns) tiles.push_back({0, x, y});
            }
        }
    }
    prefetch({&plane, 1}, tiles);
}

WeightedSums Weighting::sums(Cursor& cursor, const Band& values, double factor) {
    WeightedAdder adder(weights_, cursor, values, factor);
    adder.add(of_polygons_, weights_.columns != nullptr);
    adder.add(of_others_, false);
    return adder.sums();
}

void Weighting::for_each(Cursor& cursor, const Band& values,
                         const std::function<void(double, double)>& visit) {
    WeightedAdder adder(weights_, cursor, values, 1, visit);
    adder.add(of_polygons_, weights_.columns != nullptr);
    adder.add(of_others_, false);
}

}  // namespace k2r
