// The cells of one plane that a query is about: a window, or the coverage of a shape.
#pragma once

#include "coverage/coverage.h"
#include "query/walk.h"

namespace k2r {

class Region {
  public:
    // Precondition: the window is empty or within the plane.
    Region(Cursor& cursor, const Plane& plane, const Window& window)
        : cursor_(cursor), plane_(plane), window_(window) {}

    Region(Cursor& cursor, const Plane& plane, const Coverage& coverage)
        : cursor_(cursor), plane_(plane), coverage_(&coverage) {}

    Cursor& cursor() const { return cursor_; }
    const Plane& plane() const { return plane_; }

    // Returns false if the visitor stopped.
    template <class Visitor>
    bool walk(Visitor&& visitor) const {
        const auto from_root = [&](const auto& view) {
            return k2r::walk(cursor_, Cursor::root(plane_), view, visitor);
        };
        if (coverage_ != nullptr) return coverage_->for_each_part(from_root);
        return window_.empty() || from_root(WindowView{window_});
    }

  private:
    Cursor& cursor_;
    const Plane& plane_;
    Window window_;
    const Coverage* coverage_ = nullptr;
};

}  // namespace k2r
