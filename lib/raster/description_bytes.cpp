#include "raster/description_bytes.h"

#include "raster/table_bytes.h"

namespace k2r {
namespace {

enum class Tag : uint8_t {
    Domain = 1,
    GeoTransform,
    Crs,
    ControlCrs,
    ControlPoint,
    Description,
    Unit,
    Scale,
    Offset,
    NoData,
    Colour,
    Mask,
    Palette,
    Categories,
    Attributes,
    ExcludesNearNoData,
    Resampling
};

template <class Write>
void put_field(Bytes& out, Tag tag, Write&& write) {
    Bytes field;
    write(field);
    put(out, tag);
    put_varint(out, field.size());
    put_bytes(out, field);
}

template <class T>
void put_value(Bytes& out, Tag tag, const T& value) {
    put_field(out, tag, [&](Bytes& field) { put(field, value); });
}

void put_strings(Bytes& out, const Strings& strings) {
    for (const std::string& item : strings) put_string(out, item);
}

Strings read_strings(ByteReader& in) {
    Strings strings;
    while (!in.rest().empty()) strings.push_back(in.string());
    return strings;
}

void put_domains(Bytes& out, const Domains& domains) {
    for (const auto& domain : domains) {
        put_field(out, Tag::Domain, [&](Bytes& field) {
            put_string(field, domain.first);
            put_strings(field, domain.second);
        });
    }
}

void put_crs(Bytes& out, Tag tag, const Crs& crs) {
    if (crs.wkt.empty()) return;
    put_field(out, tag, [&](Bytes& field) {
        put_strings(field, {crs.wkt, crs.alias});
        put(field, crs.epoch);
        for (const int axis : crs.axes) put(field, static_cast<int8_t>(axis));
    });
}

Crs read_crs(ByteReader& in) {
    Crs crs{in.string(), in.string(), {}, in.get<double>()};
    while (!in.rest().empty()) crs.axes.push_back(in.get<int8_t>());
    return crs;
}

// Calls read(tag, field) for each field but the metadata domains, which it returns.
template <class Read>
Domains read_fields(ByteSpan bytes, Read&& read) {
    Domains domains;
    for (ByteReader in(bytes); !in.rest().empty();) {
        const auto tag = in.get<Tag>();
        ByteReader field(in.take(in.varint()));
        if (tag == Tag::Domain) {
            domains.push_back({field.string(), read_strings(field)});
        } else {
            read(tag, field);
        }
    }
    return domains;
}

NoData read_nodata(ByteReader& in) {
    const uint64_t kind = in.varint(3, "nodata is of an unknown kind");
    return kind == 1   ? NoData(in.get<double>())
           : kind == 2 ? NoData(in.get<int64_t>())
                       : NoData(in.get<uint64_t>());
}

}  // namespace

Bytes to_bytes(const DatasetDescription& dataset) {
    Bytes out;
    if (dataset.geotransform) put_value(out, Tag::GeoTransform, *dataset.geotransform);
    put_crs(out, Tag::Crs, dataset.crs);
    put_crs(out, Tag::ControlCrs, dataset.control_crs);
    for (const ControlPoint& point : dataset.control_points) {
        put_field(out, Tag::ControlPoint, [&](Bytes& field) {
            put_strings(field, {point.id, point.info});
            put(field, point.position);
        });
    }
    put_domains(out, dataset.metadata);
    return out;
}

DatasetDescription parse_dataset_description(ByteSpan bytes) {
    DatasetDescription dataset;
    dataset.metadata = read_fields(bytes, [&](Tag tag, ByteReader& in) {
        if (tag == Tag::GeoTransform) dataset.geotransform = in.get<GeoTransform>();
        if (tag == Tag::Crs) dataset.crs = read_crs(in);
        if (tag == Tag::ControlCrs) dataset.control_crs = read_crs(in);
        if (tag == Tag::ControlPoint) {
            dataset.control_points.push_back(
                {in.string(), in.string(), in.get<std::array<double, 5>>()});
        }
    });
    return dataset;
}

Bytes to_bytes(const BandDescription& band) {
    Bytes out;
    const auto put_text = [&](Tag tag, const std::string& text) {
        if (!text.empty()) put_field(out, tag, [&](Bytes& field) { put_string(field, text); });
    };
    put_text(Tag::Description, band.description);
    put_domains(out, band.metadata);
    put_text(Tag::Unit, band.unit);
    put_text(Tag::Resampling, band.resampling);
    if (band.scale) put_value(out, Tag::Scale, *band.scale);
    if (band.offset) put_value(out, Tag::Offset, *band.offset);
    if (band.nodata.index() != 0) {
        put_field(out, Tag::NoData, [&](Bytes& field) {
            put_varint(field, band.nodata.index());
            std::visit([&](auto value) { put(field, value); }, band.nodata);
        });
    }
    if (band.colour != GCI_Undefined)
        put_value(out, Tag::Colour, static_cast<uint8_t>(band.colour));
    if (band.mask != MaskKind::None) put_value(out, Tag::Mask, band.mask);
    if (band.excludes_near_nodata) put_field(out, Tag::ExcludesNearNoData, [](Bytes&) {});
    if (band.palette)
        put_field(out, Tag::Palette, [&](Bytes& field) { put_palette(field, *band.palette); });
    if (!band.categories.empty())
        put_field(out, Tag::Categories, [&](Bytes& field) { put_strings(field, band.categories); });
    if (band.attributes)
        put_field(out, Tag::Attributes,
                  [&](Bytes& field) { put_attributes(field, *band.attributes); });
    return out;
}

BandDescription parse_band_description(ByteSpan bytes) {
    BandDescription band;
    band.metadata = read_fields(bytes, [&](Tag tag, ByteReader& in) {
        if (tag == Tag::Description) band.description = in.string();
        if (tag == Tag::Unit) band.unit = in.string();
        if (tag == Tag::Resampling) band.resampling = in.string();
        if (tag == Tag::Scale) band.scale = in.get<double>();
        if (tag == Tag::Offset) band.offset = in.get<double>();
        if (tag == Tag::NoData) band.nodata = read_nodata(in);
        if (tag == Tag::Mask)
            band.mask = static_cast<MaskKind>(in.varint(3, "a mask is of an unknown kind"));
        if (tag == Tag::ExcludesNearNoData) band.excludes_near_nodata = true;
        if (tag == Tag::Palette) band.palette = read_palette_table(in);
        if (tag == Tag::Categories) band.categories = read_strings(in);
        if (tag == Tag::Attributes) band.attributes = read_attributes(in);
        if (tag == Tag::Colour) {
            // A newer GDAL knows more of them than this one may.
            const int colour = in.get<uint8_t>();
            band.colour = colour <= GCI_Max ? static_cast<GDALColorInterp>(colour) : GCI_Undefined;
        }
    });
    return band;
}

}  // namespace k2r
