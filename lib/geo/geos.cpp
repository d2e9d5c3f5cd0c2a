#include "geo/geos.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <future>
#include <memory>
#include <thread>

#include "base/task.h"
#include "k2r/error.h"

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
        append(valid.get(), GEOS_POLYGON, part.paths[0].part, result);
        return result;
    }

    Shape buffered(const Shape& part, double distance) const {
        // A circle then lacks 0.04% of its area.
        constexpr int segments_in_a_quarter = 32;
        const Point first = part.points[0];
        const Geometry middle = part.points.size() > 1
                                    ? make_line(part.points)
                                    : own(GEOSGeom_createPointFromXY_r(handle_, first.x, first.y));
        const Geometry around =
            own(middle ? GEOSBuffer_r(handle_, middle.get(), distance, segments_in_a_quarter)
                       : nullptr);
        if (!around) throw Error("cannot make the buffer of a feature");
        Shape result;
        append(around.get(), GEOS_POLYGON, 0, result);
        return result;
    }

    Shape clipped(const Shape& part, std::span<const Point> ring) const {
        bool well_formed = true;
        const Geometry area = own(
            GEOSGeom_createPolygon_r(handle_, make_ring(ring, well_formed).release(), nullptr, 0));
        const bool is_area = part.paths[0].is_ring();
        Shape result;
        const auto add = [&](const Geometry& whole) {
            const Geometry inside =
                own(whole && area ? GEOSIntersection_r(handle_, whole.get(), area.get()) : nullptr);
            if (!inside) throw Error("cannot cut a feature to what the raster's projection shows");
            append(inside.get(), is_area ? GEOS_POLYGON : GEOS_LINESTRING, part.paths[0].part,
                   result);
        };
        if (is_area) add(build(part, well_formed));
        // GEOS would merge the stretches that a line passes twice, so such a line goes edge by
        // edge.
        for (size_t i = 0; !is_area && i < part.paths.size(); ++i) {
            const std::span<const Point> points = part.points_of(part.paths[i]);
            const Geometry line = points.size() > 1 ? make_line(points) : own(nullptr);
            if (line && GEOSisSimple_r(handle_, line.get()) == 1) {
                add(line);
                continue;
            }
            for (size_t j = 1; j < points.size(); ++j) add(make_line(points.subspan(j - 1, 2)));
        }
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
        if (points.front() != points.back()) closed.push_back(points.front());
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

    Geometry make_line(std::span<const Point> points) const {
        return own(GEOSGeom_createLineString_r(
            handle_, GEOSCoordSeq_copyFromBuffer_r(handle_, &points[0].x, points.size(), 0, 0)));
    }

    void append_path(const GEOSGeometry* curve, PathKind kind, uint32_t part, Shape& out) const {
        const GEOSCoordSequence* points = GEOSGeom_getCoordSeq_r(handle_, curve);
        unsigned size = 0;
        if (GEOSCoordSeq_getSize_r(handle_, points, &size) == 0 || size == 0) return;
        out.points.resize(out.points.size() + size);
        GEOSCoordSeq_copyToBuffer_r(handle_, points, &out.points[out.points.size() - size].x, 0, 0);
        out.end_path(kind, part);
    }

    // Takes only the members of the type `wanted`.
    void append(const GEOSGeometry* geometry, int wanted, uint32_t part, Shape& out) const {
        const int type = GEOSGeomTypeId_r(handle_, geometry);
        for (int i = 0; type >= GEOS_MULTIPOINT && i < GEOSGetNumGeometries_r(handle_, geometry);
             ++i)
            append(GEOSGetGeometryN_r(handle_, geometry, i), wanted, part, out);
        if (type != wanted || GEOSisEmpty_r(handle_, geometry) != 0) return;
        if (type == GEOS_LINESTRING) return append_path(geometry, PathKind::Line, part, out);
        append_path(GEOSGetExteriorRing_r(handle_, geometry), PathKind::Shell, part, out);
        for (int i = 0; i < GEOSGetNumInteriorRings_r(handle_, geometry); ++i)
            append_path(GEOSGetInteriorRingN_r(handle_, geometry, i), PathKind::Hole, part, out);
    }

    GEOSContextHandle_t handle_;
    GEOSMakeValidParams* method_;
};

// Up to these numbers of points, GEOS takes well under a second, however tangled the rings are.
constexpr size_t most_points_to_check = 2000, most_points_to_repair = 200;

const Geos& geos_of_this_thread() {
    thread_local const Geos geos;
    return geos;
}

// Returns job(geos, part). GEOS seldom looks whether it is to stop, so a long job gets a thread of
// its own, which is left to finish if the task is cancelled. The job must own what else it uses.
template <class Job, class Result = std::invoke_result_t<Job, const Geos&, const Shape&>>
Result call_geos(const Shape& part, size_t most_points, Job job) {
    check_cancelled();
    if (part.points.size() <= most_points || Task::current() == nullptr)
        return job(geos_of_this_thread(), part);
    std::packaged_task<Result()> work([job = std::move(job), part] { return job(Geos(), part); });
    std::future<Result> result = work.get_future();
    std::thread(std::move(work)).detach();
    while (result.wait_for(std::chrono::milliseconds(20)) == std::future_status::timeout)
        check_cancelled();
    return result.get();
}

}  // namespace

bool geos_is_valid(const Shape& part) {
    return call_geos(part, most_points_to_check,
                     [](const Geos& geos, const Shape& own) { return geos.is_valid(own); });
}

Shape geos_make_valid(const Shape& part) {
    return call_geos(part, most_points_to_repair,
                     [](const Geos& geos, const Shape& own) { return geos.repaired(own); });
}

Shape geos_buffer(const Shape& part, double distance) {
    return call_geos(part, most_points_to_check, [distance](const Geos& geos, const Shape& own) {
        return geos.buffered(own, distance);
    });
}

Shape geos_clip(const Shape& part, std::span<const Point> ring) {
    return call_geos(part, most_points_to_check,
                     [ring = std::vector(ring.begin(), ring.end())](
                         const Geos& geos, const Shape& own) { return geos.clipped(own, ring); });
}

}  // namespace k2r
