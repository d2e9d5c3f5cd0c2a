#include "geo/repair.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <future>
#include <memory>
#include <optional>
#include <thread>

#include "base/task.h"

namespace k2r {
namespace {

class Geos {
  public:
    Geos() : handle_(GEOS_init_r()), method_(GEOSMakeValidParams_create_r(handle_)) {
        GEOSMakeValidParams_setMethod_r(handle_, method_, GEOS_MAKE_VALID_STRUCTURE);
        GEOSMakeValidParams_setKeepCollapsed_r(handle_, method_, 0);
    }

    Geos(const Geos&) = delete;
    Geos& operator=(const Geos&) = delete;

    ~Geos() {
        GEOSMakeValidParams_destroy_r(handle_, method_);
        GEOS_finish_r(handle_);
    }

    // For both, `part` is one part of rings.
    bool is_valid(const Shape& part) const {
        bool well_formed = true;
        const Geometry polygons = build(part, well_formed);
        return well_formed && polygons && GEOSisValid_r(handle_, polygons.get()) == 1;
    }

    Shape repaired(const Shape& part) const {
        bool well_formed = true;
        const Geometry polygons = build(part, well_formed);
        const Geometry valid =
            own(polygons ? GEOSMakeValidWithParams_r(handle_, polygons.get(), method_) : nullptr);
        // The coverage of rings as they are is the best that remains.
        if (!valid) return part;
        Shape result;
        append(valid.get(), part.paths[0].part, result);
        return result;
    }

  private:
    struct Destroy {
        GEOSContextHandle_t handle;

        void operator()(GEOSGeometry* geometry) const { GEOSGeom_destroy_r(handle, geometry); }
    };
    using Geometry = std::unique_ptr<GEOSGeometry, Destroy>;

    Geometry own(GEOSGeometry* geometry) const { return {geometry, {handle_}}; }

    static std::vector<GEOSGeometry*> release(std::span<Geometry> geometries) {
        std::vector<GEOSGeometry*> released(geometries.size());
        std::ranges::transform(geometries, released.begin(), &Geometry::release);
        return released;
    }

    // Null if the ring has too few points to enclose anything.
    Geometry make_ring(std::span<const Point> points, bool& well_formed) const {
        std::vector<Point> closed(points.begin(), points.end());
        if (closed.front() != closed.back()) closed.push_back(closed.front());
        well_formed &= closed.size() == points.size() && closed.size() >= 4;
        if (closed.size() < 4) return own(nullptr);
        return own(GEOSGeom_createLinearRing_r(
            handle_, GEOSCoordSeq_copyFromBuffer_r(handle_, &closed[0].x, closed.size(), 0, 0)));
    }

    Geometry build(const Shape& shape, bool& well_formed) const {
        const std::vector<Path>& part = shape.paths;
        std::vector<Geometry> polygons;
        for (size_t next = 0; next < part.size();) {
            Geometry shell = make_ring(shape.points_of(part[next]), well_formed);
            std::vector<Geometry> holes;
            while (++next < part.size() && part[next].kind == PathKind::Hole) {
                if (Geometry hole = make_ring(shape.points_of(part[next]), well_formed))
                    holes.push_back(std::move(hole));
            }
            if (!shell) continue;
            polygons.push_back(own(GEOSGeom_createPolygon_r(handle_, shell.release(),
                                                            release(holes).data(), holes.size())));
            if (!polygons.back()) return own(nullptr);
        }
        return own(GEOSGeom_createCollection_r(handle_, GEOS_MULTIPOLYGON, release(polygons).data(),
                                               polygons.size()));
    }

    void append(const GEOSGeometry* geometry, uint32_t part, Shape& out) const {
        const int type = GEOSGeomTypeId_r(handle_, geometry);
        if (type == GEOS_MULTIPOLYGON || type == GEOS_GEOMETRYCOLLECTION) {
            for (int i = 0; i < GEOSGetNumGeometries_r(handle_, geometry); ++i)
                append(GEOSGetGeometryN_r(handle_, geometry, i), part, out);
        }
        if (type != GEOS_POLYGON || GEOSisEmpty_r(handle_, geometry) != 0) return;
        for (int i = -1; i < GEOSGetNumInteriorRings_r(handle_, geometry); ++i) {
            const GEOSCoordSequence* ring = GEOSGeom_getCoordSeq_r(
                handle_, i < 0 ? GEOSGetExteriorRing_r(handle_, geometry)
                               : GEOSGetInteriorRingN_r(handle_, geometry, i));
            unsigned size = 0;
            if (GEOSCoordSeq_getSize_r(handle_, ring, &size) == 0 || size == 0) continue;
            out.points.resize(out.points.size() + size);
            GEOSCoordSeq_copyToBuffer_r(handle_, ring, &out.points[out.points.size() - size].x, 0,
                                        0);
            out.end_path(i < 0 ? PathKind::Shell : PathKind::Hole, part);
        }
    }

    GEOSContextHandle_t handle_;
    GEOSMakeValidParams* method_;
};

// Up to these numbers of points, GEOS takes well under a second, however tangled the rings are.
constexpr size_t most_points_to_check = 2000, most_points_to_repair = 200;

// GEOS seldom looks whether it is to stop. So a long job gets a thread of its own, which is left to
// finish if the task is cancelled.
template <class Result>
Result call_geos(Result (Geos::*job)(const Shape&) const, const Shape& part, size_t most_points) {
    if (part.points.size() <= most_points || Task::current() == nullptr) {
        check_cancelled();
        thread_local const Geos geos;
        return (geos.*job)(part);
    }
    std::packaged_task<Result()> work([job, part] { return (Geos().*job)(part); });
    std::future<Result> result = work.get_future();
    std::thread(std::move(work)).detach();
    while (result.wait_for(std::chrono::milliseconds(20)) == std::future_status::timeout)
        check_cancelled();
    return result.get();
}

void append_paths(const Shape& from, std::span<const Path> paths, Shape& out) {
    for (const Path& path : paths) out.add_path(from.points_of(path), path);
}

}  // namespace

bool repair_polygons(Shape& shape) {
    std::optional<Shape> result;  // from the first invalid part on
    shape.for_each_part([&](std::span<const Path> paths) {
        if (paths[0].is_ring() && !is_plainly_valid(shape, paths)) {
            Shape part;
            part.points.reserve(paths.back().end - paths[0].begin);
            append_paths(shape, paths, part);
            if (!call_geos(&Geos::is_valid, part, most_points_to_check)) {
                if (!result)
                    append_paths(shape,
                                 std::span(shape.paths).first(paths.data() - shape.paths.data()),
                                 result.emplace());
                const Shape valid = call_geos(&Geos::repaired, part, most_points_to_repair);
                return append_paths(valid, valid.paths, *result);
            }
        }
        if (result) append_paths(shape, paths, *result);
    });
    if (result) shape = std::move(*result);
    return result.has_value();
}

}  // namespace k2r
