#include "format/catalogue.h"

#include <utility>

#include "format/features.h"
#include "format/limits.h"

namespace k2r {
namespace {

// Bounds how much metadata a small block can expand to.
constexpr size_t max_shared_bytes = 4096;

// A network source has this much at hand after its first request.
constexpr uint64_t first_request_bytes = 16384;

void put_optional(Bytes& out, std::optional<uint64_t> value) {
    put<uint8_t>(out, value.has_value());
    if (value) put_varint(out, *value);
}

std::optional<uint64_t> read_optional(ByteReader& in) {
    if (in.varint(1, "a flag is neither 0 nor 1") == 0) return std::nullopt;
    return in.varint();
}

void put_time(Bytes& out, std::optional<Time> time) {
    put_optional(out, time ? std::optional(zigzag(*time)) : std::nullopt);
}

std::optional<Time> read_time(ByteReader& in) {
    const auto code = read_optional(in);
    return code ? std::optional(unzigzag(*code)) : std::nullopt;
}

uint32_t read_side(ByteReader& in) {
    const uint64_t side =
        in.varint(max_raster_side, "a side exceeds the limit of 2147483647 cells");
    require(side > 0, "a side has no cells");
    return static_cast<uint32_t>(side);
}

void put_metadata(Bytes& out, ByteSpan metadata, ByteSpan before) {
    const size_t most = std::min({metadata.size(), before.size(), max_shared_bytes});
    size_t head = 0, tail = 0;
    while (head < most && metadata[head] == before[head]) ++head;
    while (head + tail < most && metadata.rbegin()[tail] == before.rbegin()[tail]) ++tail;
    put_varint(out, head);
    put_varint(out, tail);
    put_varint(out, metadata.size() - head - tail);
    put_bytes(out, metadata.subspan(head, metadata.size() - head - tail));
}

ByteSpan take_metadata(ByteReader& in) {
    return in.take(in.varint(max_metadata_bytes, "metadata exceeds the limit of 256 MiB"));
}

Bytes read_metadata(ByteReader& in, ByteSpan before) {
    constexpr const char* cause = "metadata shares more than the band before has";
    const size_t most = std::min(before.size(), max_shared_bytes);
    const uint64_t head = in.varint(most, cause), tail = in.varint(most - head, cause);
    Bytes metadata;
    put_bytes(metadata, before.first(head));
    put_bytes(metadata, take_metadata(in));
    put_bytes(metadata, before.last(tail));
    return metadata;
}

PlaneRecord read_plane(ByteReader& in, const FileInfo& info) {
    PlaneRecord plane;
    plane.id = {in.get<Role>(), in.get<uint8_t>()};
    require(plane.id.role <= Role::Mask && plane.id.overview <= max_overviews,
            "a plane has an unknown role");
    plane.width = read_side(in);
    plane.height = read_side(in);
    require(plane.id.overview > 0 ? plane.width <= info.width && plane.height <= info.height
                                  : plane.width == info.width && plane.height == info.height,
            "a plane's size disagrees with the raster's");
    plane.format = {in.get<ValueType>(), read_optional(in)};
    require(plane.format.type <= ValueType::Float64, "a plane has an unknown type");
    require(plane.format.nodata.value_or(0) <= all_bits(plane.format.type),
            "nodata is wider than its type");
    if (ByteReader(in).get<EntryTag>() == EntryTag::Halved) {
        in.get<EntryTag>();
        plane.halving = in.get<Halving>();
    } else {
        plane.root = read_entry(in, plane.format.type, uint64_t{plane.width} * plane.height);
    }
    return plane;
}

// `plane` is the last of `planes`.
void check_halving(const PlaneRecord& plane, std::span<const PlaneRecord> planes) {
    const PlaneId id{plane.id.role, static_cast<uint8_t>(plane.id.overview - 1)};
    const auto above = std::ranges::find(planes, id, &PlaneRecord::id);
    require(above != planes.end() && plane.format == above->format &&
                plane.width == halved_side(above->width) &&
                plane.height == halved_side(above->height) &&
                (!above->halving || above->halving == plane.halving),
            "a computed overview disagrees with the level above");
    require(plane.halving == Halving::Nearest ||
                (plane.halving <= Halving::MaskedAverage && can_average(plane.format.type)),
            "an overview is computed in an unknown way");
}

void put_band(Bytes& out, const BandRecord& band, ByteSpan metadata_before) {
    put_time(out, band.time);
    put_metadata(out, band.metadata, metadata_before);
    put_varint(out, band.planes.size());
    for (const PlaneRecord& plane : band.planes) {
        put(out, plane.id.role);
        put(out, plane.id.overview);
        put_varint(out, plane.width);
        put_varint(out, plane.height);
        put(out, plane.format.type);
        put_optional(out, plane.format.nodata);
        if (plane.halving) {
            put(out, EntryTag::Halved);
            put(out, *plane.halving);
        } else {
            write_entry(out, plane.root, uint64_t{plane.width} * plane.height);
        }
    }
}

BandRecord read_band(ByteReader& in, const FileInfo& info, ByteSpan metadata_before) {
    BandRecord band{read_time(in), read_metadata(in, metadata_before), {}};
    for (uint64_t planes = in.varint(3 * (max_overviews + 1), "a band has too many planes");
         planes > 0; --planes) {
        band.planes.push_back(read_plane(in, info));
        if (band.planes.back().halving) check_halving(band.planes.back(), band.planes);
    }
    require(!band.planes.empty() && band.planes[0].id == PlaneId{}, "a band has no values");
    return band;
}

Changes read_changes(ByteReader& in, const FileInfo& info) {
    constexpr const char* cause = "a change is of a band that is not there";
    require(info.version > 1 && info.band_count > 0, "a list of bands is empty");
    Changes changes{in.varint(), in.varint(), {}};
    ByteSpan before;
    for (uint64_t count = in.varint(info.band_count, cause); count > 0; --count) {
        const uint64_t index = in.varint(info.band_count - 1, cause);
        const auto [place, is_new] = changes.replaced.emplace(index, read_band(in, info, before));
        require(is_new, "a band is changed twice");
        before = place->second.metadata;
    }
    return changes;
}

std::vector<FormatFeature> read_features(ByteReader& in) {
    constexpr size_t most_features = 64, longest_name = 32;
    constexpr const char* cause = "the list of features is wrong";
    std::vector<FormatFeature> features(in.varint(most_features, cause));
    for (FormatFeature& feature : features) {
        feature = {in.string(), in.varint(1, cause) != 0};
        require(feature.name.size() <= longest_name, cause);
    }
    return features;
}

}  // namespace

Bytes write_info(const FileInfo& info) {
    Bytes out;
    put_varint(out, info.features.size());
    for (const FormatFeature& feature : info.features) {
        put_string(out, feature.name);
        put<uint8_t>(out, feature.is_needed_to_read);
    }
    put(out, info.codecs);
    put_varint(out, info.width);
    put_varint(out, info.height);
    put(out, info.structure);
    put<uint8_t>(out, info.shape.log_side());
    put<uint8_t>(out, info.shape.steps().size());
    put_bytes(out, info.shape.steps());
    put_varint(out, info.metadata.size());
    put_bytes(out, info.metadata);
    return out;
}

FileInfo read_info(const BlockReader& blocks, const Header& header) {
    const Bytes bytes = blocks.read(header.root.info);
    ByteReader in(bytes);
    FileInfo info;
    info.version = header.version;
    info.band_count = header.root.band_count;
    info.codecs = Codecs::Plain;
    if (info.version > 1) {
        info.features = read_features(in);
        check_can_read(info.features, blocks.source().name());
        info.codecs = std::min(in.get<Codecs>(), Codecs::Size);
    }
    info.width = read_side(in);
    info.height = read_side(in);
    info.structure = in.get<Structure>();
    require(info.structure <= Structure::K2Acc, "the structure is unknown");
    constexpr const char* cause = "the tile's shape exceeds the limits";
    const auto log_side =
        static_cast<unsigned>(in.varint(std::countr_zero(TileShape::max_side), cause));
    const ByteSpan steps = in.take(in.varint(log_side, cause));
    std::vector<unsigned> splits;
    unsigned total = 0;
    for (const unsigned step : steps) {
        require(step >= 1 && step <= 4, cause);
        splits.push_back(1U << step);
        total += step;
    }
    require(log_side >= log_patch_side && total <= log_side, cause);
    info.shape = TileShape(1U << log_side, splits);
    require(std::ranges::equal(steps, info.shape.steps()),
            "the tile has no level of 16 cells a side");
    put_bytes(info.metadata, take_metadata(in));
    return info;
}

FileInfo read_info_to_change(const BlockReader& blocks, const Header& header) {
    require(header.root.end <= blocks.size(), "the file is truncated");
    FileInfo info = read_info(blocks, header);
    check_can_change(info.features, blocks.source().name());
    return info;
}

Bytes write_catalogue(const Catalogue& catalogue) {
    Bytes out;
    put_ref(out, catalogue.previous);
    put_time(out, catalogue.latest);
    put_varint(out, catalogue.bands.size());
    ByteSpan before;
    for (const BandRecord& band : catalogue.bands)
        put_band(out, band, std::exchange(before, band.metadata));
    if (!catalogue.bands.empty()) return out;
    const auto& [updates, dead_bytes, replaced] = catalogue.changes;
    for (const uint64_t number : {updates, dead_bytes, uint64_t{replaced.size()}})
        put_varint(out, number);
    for (const auto& [index, band] : replaced) {
        put_varint(out, index);
        put_band(out, band, std::exchange(before, band.metadata));
    }
    return out;
}

Catalogue read_catalogue(const BlockReader& blocks, const BlockRef& block, const FileInfo& info) {
    // The top pages follow the first catalogue. If that takes a request anyway, fetch them with it.
    const bool first = block.offset < first_request_bytes;
    const bool beyond = block.offset + block.size > first_request_bytes;
    const Bytes bytes = blocks.read(block, first && beyond ? blocks.source().cheap_gap() : 0);
    ByteReader in(bytes);
    Catalogue catalogue{read_ref(in), read_time(in), {}};
    require(catalogue.previous.offset <= block.offset &&
                catalogue.previous.size <= block.offset - catalogue.previous.offset,
            "the list of bands runs in a circle");
    const uint64_t count = in.varint(max_bands, "the bands exceed the limit of 16777216");
    if (count == 0) catalogue.changes = read_changes(in, info);
    for (uint64_t i = 0; i < count; ++i)
        catalogue.bands.push_back(
            read_band(in, info, i > 0 ? catalogue.bands.back().metadata : ByteSpan()));
    return catalogue;
}

BandList read_band_list(const BlockReader& blocks, const Root& root, const FileInfo& info,
                        bool last_only) {
    constexpr const char* miscounted = "the number of bands disagrees with their list";
    require(root.band_count <= max_bands, "the bands exceed the limit of 16777216");
    Catalogue catalogue = read_catalogue(blocks, root.catalogue, info);
    Changes changes = std::move(catalogue.changes);
    BandList list{{}, changes.updates, changes.dead_bytes, {}, root.catalogue};
    if (catalogue.bands.empty()) {
        list.unchanged = catalogue.previous;
        catalogue = read_catalogue(blocks, list.unchanged, info);
    }
    list.listed_bytes = list.unchanged.size;
    for (uint32_t index = root.band_count;;
         catalogue = read_catalogue(blocks, catalogue.previous, info)) {
        require(!catalogue.bands.empty() && catalogue.bands.size() <= index, miscounted);
        for (auto band = catalogue.bands.rbegin(); band != catalogue.bands.rend(); ++band) {
            const auto other = changes.replaced.find(--index);
            if (other != changes.replaced.end()) list.replaced.push_back(index);
            list.bands.push_back(
                std::move(other != changes.replaced.end() ? other->second : *band));
            if (last_only) return list;
        }
        list.listed_bytes += catalogue.previous.size;
        if (catalogue.previous.size == 0) break;
    }
    require(list.bands.size() == root.band_count, miscounted);
    std::ranges::reverse(list.bands);
    return list;
}

}  // namespace k2r
