#include "vector/attribute_columns.h"

#include "base/iso_time.h"
#include "vector/output_format.h"

namespace k2r {
namespace {

AttributeColumn::Kind kind_of(const OGRFieldDefn& field) {
    using Kind = AttributeColumn::Kind;
    switch (field.GetType()) {
        case OFTInteger:
        case OFTInteger64:
        case OFTIntegerList:
        case OFTInteger64List:
            return field.GetSubType() == OFSTBoolean ? Kind::Boolean : Kind::Integer;
        case OFTReal:
        case OFTRealList:
            return Kind::Real;
        case OFTBinary:
            return Kind::Binary;
        case OFTDate:
            return Kind::Date;
        case OFTDateTime:
            return Kind::DateTime;
        default:
            return Kind::Text;
    }
}

void add_time(AttributeColumn& column, const OGRFeature& feature, int field) {
    // OGR counts zones in quarters of an hour from this; 0 and 1 stand for no known zone.
    constexpr int utc = 100;
    constexpr Time ms_per_minute = 60'000;
    Time& time = column.integers.emplace_back();
    if (column.is_null.back() != 0) return;
    const auto& parts = feature.GetRawFieldRef(field)->Date;
    const std::optional<Time> day = time_of_date(parts.Year, parts.Month, parts.Day);
    if (!day) column.impossible_dates[column.integers.size() - 1] = feature.GetFieldAsString(field);
    time = day.value_or(0);
    if (column.kind == AttributeColumn::Kind::Date) return;
    const int zone_minutes = parts.TZFlag > 1 ? (parts.TZFlag - utc) * 15 : 0;
    column.has_zone |= parts.TZFlag > 1;
    time += (parts.Hour * 60 + parts.Minute - zone_minutes) * ms_per_minute +
            std::lround(parts.Second * 1000);
}

void add_scalar(AttributeColumn& column, const OGRFeature& feature, int field) {
    using Kind = AttributeColumn::Kind;
    switch (column.kind) {
        case Kind::Integer:
        case Kind::Boolean:
            return column.integers.push_back(feature.GetFieldAsInteger64(field));
        case Kind::Real:
            return column.reals.push_back(feature.GetFieldAsDouble(field));
        case Kind::Text:
            return column.strings.add(feature.GetFieldAsString(field));
        case Kind::Binary: {
            int size = 0;
            const GByte* bytes = feature.GetFieldAsBinary(field, &size);
            return column.strings.add(
                {reinterpret_cast<const char*>(bytes), static_cast<size_t>(size)});
        }
        case Kind::Date:
        case Kind::DateTime:
            return add_time(column, feature, field);
    }
}

void add_list(AttributeColumn& column, const OGRFeature& feature, int field) {
    int count = 0;
    const auto append = [&count](auto& to, const auto* items) {
        to.insert(to.end(), items, items + count);
    };
    switch (feature.GetFieldDefnRef(field)->GetType()) {
        case OFTIntegerList:
            append(column.integers, feature.GetFieldAsIntegerList(field, &count));
            break;
        case OFTInteger64List:
            append(column.integers, feature.GetFieldAsInteger64List(field, &count));
            break;
        case OFTRealList:
            append(column.reals, feature.GetFieldAsDoubleList(field, &count));
            break;
        default:
            for (CSLConstList item = feature.GetFieldAsStringList(field);
                 item != nullptr && *item != nullptr; ++item, ++count)
                column.strings.add(*item);
    }
    column.list_ends.push_back((column.list_ends.empty() ? 0 : column.list_ends.back()) + count);
}

// Precondition: the geometry is linear.
bool has_open_ring(const OGRGeometry& geometry) {
    struct Finder : OGRDefaultConstGeometryVisitor {
        using OGRDefaultConstGeometryVisitor::visit;
        void visit(const OGRLineString* /*line*/) override {}
        void visit(const OGRLinearRing* ring) override {
            found |= ring->IsEmpty() == FALSE && ring->get_IsClosed() == FALSE;
        }
        bool found = false;
    } finder;
    geometry.accept(&finder);
    return finder.found;
}

void add_geometry(ByteStrings& out, const OGRGeometry* geometry) {
    if (geometry == nullptr) return out.add({});
    OGRGeometryUniquePtr plain;
    const OGRwkbGeometryType type = wkbFlatten(geometry->getGeometryType());
    if (type > wkbGeometryCollection || geometry->hasCurveGeometry() != FALSE ||
        geometry->IsMeasured() != FALSE) {
        plain.reset(geometry->getLinearGeometry());
        if (type == wkbTriangle) plain.reset(OGRGeometryFactory::forceToPolygon(plain.release()));
        if (type == wkbTIN || type == wkbPolyhedralSurface)
            plain.reset(OGRGeometryFactory::forceToMultiPolygon(plain.release()));
        if (!plain) throw_gdal_error("cannot make a geometry linear");
        plain->setMeasured(FALSE);
        geometry = plain.get();
    }
    if (has_open_ring(*geometry)) {
        plain.reset(geometry->clone());
        plain->closeRings();
        geometry = plain.get();
    }
    const size_t start = out.bytes.size();
    out.bytes.resize(start + geometry->WkbSize());
    geometry->exportToWkb(wkbNDR, reinterpret_cast<unsigned char*>(&out.bytes[start]));
    out.ends.push_back(static_cast<int64_t>(out.bytes.size()));
}

}  // namespace

AttributeColumns::AttributeColumns(const LayerInput& input, bool with_geometry)
    : fields_(input.fields()), key_(input.key()), key_value_(key_ ? key_->blank_value() : nullptr) {
    if (input.adds_key()) fields_.push_back(key_field);
    for (const int index : fields_) {
        const std::unique_ptr<OGRFieldDefn> field = input.field_definition(index);
        AttributeColumn& column = columns.emplace_back();
        column.name = field->GetNameRef();
        column.kind = kind_of(*field);
        column.is_list = is_list(field->GetType());
        column.is_last = index == key_field && input.adds_key();
    }
    if (with_geometry) geometries.emplace();
}

void AttributeColumns::add(const OGRFeature& feature) {
    for (size_t i = 0; i < columns.size(); ++i) {
        AttributeColumn& column = columns[i];
        const bool is_key = fields_[i] == key_field;
        if (is_key) key_->copy(feature, *key_value_, 0);
        const OGRFeature& holder = is_key ? *key_value_ : feature;
        const int field = is_key ? 0 : fields_[i];
        column.is_null.push_back(!holder.IsFieldSetAndNotNull(field));
        column.is_list ? add_list(column, holder, field) : add_scalar(column, holder, field);
    }
    if (geometries) add_geometry(*geometries, feature.GetGeometryRef());
}

}  // namespace k2r
