#include "run/feature_source.h"

namespace k2r {
namespace {

// PostGIS and GEOS may put one after the byte order and the type. Empty if there is none.
Bytes without_srid(ByteSpan wkb) {
    constexpr uint8_t has_srid = 0x20;
    constexpr ptrdiff_t begin = 5, end = 9;
    const size_t flags = wkb[0] == wkbNDR ? begin - 1 : 1;
    if (std::ssize(wkb) < end || (wkb[flags] & has_srid) == 0) return {};
    Bytes plain(wkb.begin(), wkb.end());
    plain[flags] &= ~has_srid;
    plain.erase(plain.begin() + begin, plain.begin() + end);
    return plain;
}

}  // namespace

const OGRGeometry* Feature::geometry(OGRGeometryUniquePtr& parsed) const {
    if (record) return record->GetGeometryRef();
    if (wkb.empty()) return nullptr;
    const Bytes plain = without_srid(wkb);
    const ByteSpan bytes = plain.empty() ? wkb : plain;
    OGRGeometry* made = nullptr;
    OGRGeometryFactory::createFromWkb(bytes.data(), nullptr, &made, bytes.size());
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
