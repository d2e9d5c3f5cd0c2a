#include "run/feature_source.h"

namespace k2r {

const OGRGeometry* Feature::geometry(OGRGeometryUniquePtr& parsed) const {
    if (record) return record->GetGeometryRef();
    if (wkb.empty()) return nullptr;
    OGRGeometry* made = nullptr;
    OGRGeometryFactory::createFromWkb(wkb.data(), nullptr, &made, wkb.size());
    parsed.reset(made);
    if (!parsed)
        throw Error("the geometry at position " + std::to_string(position) + " is not WKB");
    return made;
}

size_t Feature::geometry_bytes() const {
    const OGRGeometry* own = record ? record->GetGeometryRef() : nullptr;
    return own != nullptr ? own->WkbSize() : wkb.size();
}

}  // namespace k2r
