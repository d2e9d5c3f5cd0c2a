#include "geo/projection_domain.h"

#include "geo/geometry_shape.h"
#include "geo/geos.h"
#include "geo/limb.h"
#include "io/errors.h"

namespace k2r {
namespace {

// A share of a full turn that keeps a longitude on its own side of a cut.
constexpr double short_of_cut = 1e-11;
// A share of the way to the pole. The lobes of every interrupted projection have parted by there.
constexpr double latitude_of_search = 2.0 / 3;

CPLStringList proj_parameters(const OGRSpatialReference& crs) {
    const Quiet quiet;
    char* text = nullptr;
    crs.exportToProj4(&text);
    const std::unique_ptr<char, decltype(&VSIFree)> owner(text, VSIFree);
    return CPLStringList(CSLTokenizeString(text != nullptr ? text : ""));
}

bool is_among(const CPLStringList& parameters,
              std::initializer_list<std::string_view> projections) {
    return std::ranges::find(projections, parameters.FetchNameValueDef("+proj", "")) !=
           projections.end();
}

bool has_limb(const CPLStringList& parameters) {
    return is_among(parameters, {"geos", "ortho", "nsper", "tpers", "gnom"});
}

// An azimuthal map of the whole earth spreads the point opposite its centre all round its rim.
bool nears_antipode(const CPLStringList& parameters, const OGRSpatialReference& crs,
                    const Box& extent) {
    if (!is_among(parameters, {"laea", "aeqd"})) return false;
    constexpr double least_radii = 1.7;
    const auto farthest = [&](double low, double high, const char* origin) {
        const double centre = CPLAtof(parameters.FetchNameValueDef(origin, "0")),
                     metres = crs.GetLinearUnits();
        return std::max(high * metres - centre, centre - low * metres);
    };
    return std::hypot(farthest(extent.low.x, extent.high.x, "+x_0"),
                      farthest(extent.low.y, extent.high.y, "+y_0")) >
           least_radii * crs.GetSemiMajor();
}

// The longitudes at which a parallel jumps, in increasing order.
std::vector<double> find_cuts(Transformation& forward, double latitude, double period) {
    constexpr int steps = 360, halvings = 40;
    constexpr double off_round_numbers = 0.37, least_share_of_step = 0.01;
    std::vector<double> cuts;
    for (int step = 0; step < steps; ++step) {
        double west = period * ((step + off_round_numbers) / steps - 0.5),
               east = west + period / steps;
        Point at_west = forward({west, latitude}), at_east = forward({east, latitude});
        const double least_jump = least_share_of_step * distance_between(at_west, at_east);
        // Where the parallel is continuous, the longer half soon shrinks below that.
        int halved = 0;
        for (; halved < halvings && distance_between(at_west, at_east) > least_jump; ++halved) {
            const double middle = (west + east) / 2;
            const Point at_middle = forward({middle, latitude});
            const bool is_in_west =
                distance_between(at_west, at_middle) > distance_between(at_middle, at_east);
            (is_in_west ? east : west) = middle;
            (is_in_west ? at_east : at_west) = at_middle;
        }
        if (halved == halvings) cuts.push_back((west + east) / 2);
    }
    return cuts;
}

}  // namespace

bool has_limb_or_gaps(const OGRSpatialReference& crs, const Box& extent) {
    if (crs.IsProjected() == FALSE) return false;
    const CPLStringList parameters = proj_parameters(crs);
    return has_limb(parameters) || nears_antipode(parameters, crs, extent) ||
           is_among(parameters, {"igh", "igh_o", "imoll", "imoll_o", "healpix", "rhealpix"});
}

ProjectionDomain::ProjectionDomain(const OGRSpatialReference& crs, const Box& extent) {
    const Quiet quiet;
    const OGRSpatialReference lon_lat = lon_lat_of(crs);
    period_ = period_of(lon_lat);
    Transformation forward(lon_lat, crs);
    const CPLStringList parameters = proj_parameters(crs);
    const auto angle = [&](const char* name) {
        return CPLAtof(parameters.FetchNameValueDef(name, "0")) * period_ / 360;
    };
    const Point centre{angle("+lon_0"), angle("+lat_0")};
    if (has_limb(parameters)) {
        add_limb(trace_limb(forward, centre, period_, extent));
        return;
    }
    if (nears_antipode(parameters, crs, extent)) {
        add_all_but({centre.x - period_ / 2, -centre.y});
        return;
    }
    for (const double pole : {-period_ / 4, period_ / 4}) {
        std::vector<double> cuts = find_cuts(forward, pole * latitude_of_search, period_);
        const double margin = cuts.empty() ? 0 : short_of_cut * period_;
        if (cuts.empty()) cuts = {-period_ / 2};
        cuts.push_back(cuts[0] + period_);
        for (size_t i = 1; i < cuts.size(); ++i)
            add_box({{cuts[i - 1] + margin, std::min(pole, 0.0)},
                     {cuts[i] - margin, std::max(pole, 0.0)}});
    }
}

void ProjectionDomain::add_box(const Box& box) {
    pieces_.push_back(
        {{box.low, {box.high.x, box.low.y}, box.high, {box.low.x, box.high.y}, box.low}, box, {}});
}

void ProjectionDomain::add_all_but(Point antipode) {
    // As a share of a full turn. PROJ refuses what is nearer.
    constexpr double short_of_antipode = 1e-5;
    const double gap = short_of_antipode * period_, pole = period_ / 4;
    const double west = antipode.x, east = west + period_, south = antipode.y - gap,
                 north = antipode.y + gap;
    // In halves, since a ring all the way round would meet itself on the map.
    for (const double left : {west, west + period_ / 2}) {
        const double right = left + period_ / 2;
        if (south > -pole) add_box({{left, -pole}, {right, south}});
        if (north < pole) add_box({{left, north}, {right, pole}});
    }
    if (south > -pole && north < pole) add_box({{west + gap, south}, {east - gap, north}});
}

void ProjectionDomain::add_limb(std::vector<Point> ring) {
    constexpr size_t edges_in_run = 4;
    has_limb_ = true;
    Piece& piece = pieces_.emplace_back(Piece{{}, Box::of(ring), {}});
    for (size_t i = 0; i + 1 < ring.size(); i += edges_in_run)
        piece.edges.push_back(
            Box::of(std::span(ring).subspan(i, std::min(edges_in_run + 1, ring.size() - i))));
    piece.ring = std::move(ring);
}

bool ProjectionDomain::Piece::contains(Point point) const {
    bool inside = false;
    for (size_t i = 1; i < ring.size(); ++i) {
        const Point a = ring[i - 1], b = ring[i];
        if ((a.y > point.y) != (b.y > point.y))
            inside ^= point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x);
    }
    return inside;
}

bool ProjectionDomain::Piece::contains(const Box& other) const {
    if (!box.contains(other) || edges.empty()) return box.contains(other);
    return std::ranges::none_of(edges, [&](const Box& run) { return run.meets(other); }) &&
           contains(other.low);
}

bool ProjectionDomain::shows(Point point) const {
    if (!has_limb_) return true;
    const Piece& disk = pieces_[0];
    // A ring that is closed over a pole runs along it.
    const double latitude = period_ / 4 * (1 - short_of_cut);
    return disk.contains(Point{point.x - period_ * std::floor((point.x - disk.box.low.x) / period_),
                               std::clamp(point.y, -latitude, latitude)});
}

void ProjectionDomain::add_clipped(const Shape& shape, std::span<const Path> member,
                                   Shape& out) const {
    const Box box = Box::of(shape.points_of(member[0]));
    for (const Piece& piece : pieces_) {
        const auto [first, last] = turns_between(box, piece.box, period_);
        for (int64_t turn = first; turn <= last; ++turn) {
            const double shift = static_cast<double>(turn) * period_;
            const Box moved{{box.low.x + shift, box.low.y}, {box.high.x + shift, box.high.y}};
            if (piece.contains(moved)) return out.add_paths(shape, member, shift);
        }
    }
    for (const Piece& piece : pieces_) {
        const auto [first, last] = turns_between(box, piece.box, period_);
        for (int64_t turn = first;
             turn <= last && box.low.y <= piece.box.high.y && piece.box.low.y <= box.high.y;
             ++turn) {
            Shape moved;
            moved.add_paths(shape, member, static_cast<double>(turn) * period_);
            if (member[0].is_ring() && !is_plainly_valid(moved, moved.paths) &&
                !geos_is_valid(moved))
                moved = geos_make_valid(moved);
            if (moved.paths.empty()) return;
            const Shape inside = geos_clip(moved, piece.ring);
            out.add_paths(inside, inside.paths);
        }
    }
}

void ProjectionDomain::clip(Shape& shape) const {
    Shape shown;
    shape.for_each_member([&](std::span<const Path> member) {
        if (member[0].kind != PathKind::Points) return add_clipped(shape, member, shown);
        std::ranges::copy_if(shape.points_of(member[0]), std::back_inserter(shown.points),
                             [this](Point point) { return shows(point); });
        shown.end_path(PathKind::Points, member[0].part);
    });
    shape = std::move(shown);
}

}  // namespace k2r
