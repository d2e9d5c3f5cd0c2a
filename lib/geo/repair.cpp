#include "geo/repair.h"

#define GEOS_USE_ONLY_R_API
#include <geos_c.h>

#include <memory>
#include <mutex>
#include <utility>

#include "base/task.h"

namespace k2r {
namespace {

// GEOS has one interruption hook for the process. It ends an operation by throwing there, and its C
// interface catches whatever is thrown, so this stops only the thread that has been cancelled.
class Interruptible {
  public:
    Interruptible() {
        static std::once_flag registered;
        std::call_once(registered, [] { earlier_hook = GEOS_interruptRegisterCallback(hook); });
        current = this;
    }

    Interruptible(const Interruptible&) = delete;
    Interruptible& operator=(const Interruptible&) = delete;
    ~Interruptible() { current = nullptr; }

    void rethrow() const {
        if (stopped_by_) std::rethrow_exception(stopped_by_);
    }

  private:
    static void hook() {
        if (current == nullptr) return earlier_hook != nullptr ? earlier_hook() : void();
        try {
            check_cancelled();
        } catch (...) {
            current->stopped_by_ = std::current_exception();
            throw;
        }
    }

    static inline GEOSInterruptCallback* earlier_hook = nullptr;
    static inline thread_local Interruptible* current = nullptr;
    std::exception_ptr stopped_by_;
};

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

    // Appends the repaired part to `out`, or returns false if it is valid as it is.
    bool repair(const Shape& shape, std::span<const Path> part, Shape& out) {
        const Interruptible interruptible;
        bool well_formed = true;
        const Geometry polygons = build(shape, part, well_formed);
        if (well_formed && polygons && GEOSisValid_r(handle_, polygons.get()) == 1) return false;
        interruptible.rethrow();
        const Geometry valid =
            own(polygons ? GEOSMakeValidWithParams_r(handle_, polygons.get(), method_) : nullptr);
        interruptible.rethrow();
        if (valid) {
            append(valid.get(), part[0].part, out);
        } else {
            // The coverage of rings as they are is the best that remains.
            for (const Path& path : part) out.add_path(shape.points_of(path), path);
        }
        return true;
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

    Geometry build(const Shape& shape, std::span<const Path> part, bool& well_formed) const {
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

}  // namespace

bool repair_polygons(Shape& shape) {
    const auto needs_check = [&](std::span<const Path> part) {
        return part[0].is_ring() && !is_plainly_valid(shape, part);
    };
    bool doubtful = false, repaired = false;
    shape.for_each_part(
        [&](std::span<const Path> part) { doubtful = doubtful || needs_check(part); });
    if (!doubtful) return false;

    thread_local Geos geos;
    Shape result;
    shape.for_each_part([&](std::span<const Path> part) {
        if (needs_check(part) && geos.repair(shape, part, result)) {
            repaired = true;
        } else {
            for (const Path& path : part) result.add_path(shape.points_of(path), path);
        }
    });
    if (repaired) shape = std::move(result);
    return repaired;
}

}  // namespace k2r
