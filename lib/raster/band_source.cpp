#include "raster/band_source.h"

#include <cfloat>

#include "base/bytes.h"
#include "io/errors.h"

namespace k2r {
namespace {

// By its properties, so that the types of newer GDAL releases need no names here.
bool is_same_type(GDALDataType theirs, ValueType ours) {
    const size_t size = GDALGetDataTypeSizeBytes(theirs) / (GDALDataTypeIsComplex(theirs) ? 2 : 1);
    return size == size_of(ours) && (GDALDataTypeIsFloating(theirs) != 0) == is_float(ours) &&
           (is_float(ours) || (GDALDataTypeIsSigned(theirs) != 0) == is_signed_integer(ours));
}

std::optional<uint64_t> float32_nodata(double nodata) {
    // Written with too few digits, the largest float reads back as a little more than itself.
    if (std::abs(std::abs(nodata) / FLT_MAX - 1) < 1e-7) nodata = std::copysign(FLT_MAX, nodata);
    if (std::isfinite(nodata) && std::abs(nodata) > FLT_MAX) return std::nullopt;
    return std::bit_cast<uint32_t>(static_cast<float>(nodata));
}

std::optional<uint64_t> float16_nodata(double nodata) {
    if (std::isnan(nodata)) return 0x7e00;
    const uint64_t sign = std::signbit(nodata) ? 0x8000 : 0;
    if (std::isinf(nodata)) return sign | 0x7c00;
    // Finite patterns count up in steps of one unit in the last place.
    const int exponent = std::max(std::ilogb(nodata), -14);
    const double steps =
        (exponent + 14) * 1024.0 + std::nearbyint(std::ldexp(std::abs(nodata), 10 - exponent));
    return steps < 0x7c00 ? std::optional(sign | static_cast<uint64_t>(steps)) : std::nullopt;
}

void read_into(GDALRasterBand& band, const Window& window, uint8_t* cells, GDALDataType type) {
    const auto width = static_cast<int>(window.width()), height = static_cast<int>(window.height());
    if (band.RasterIO(GF_Read, static_cast<int>(window.x0), static_cast<int>(window.y0), width,
                      height, cells, width, height, type, 0, 0, nullptr) != CE_None) {
        throw_gdal_error("cannot read the source raster");
    }
}

}  // namespace

ValueType value_type_of(GDALRasterBand& band) {
    const GDALDataType type = band.GetRasterDataType();
    if (type == GDT_Byte) {
        const Quiet quiet;  // from GDAL 3.7 on, asking for this item gives a warning
        const char* marker = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE");
        if (marker != nullptr && EQUAL(marker, "SIGNEDBYTE")) return ValueType::Int8;
    }
    return value_type_of(type);
}

ValueType value_type_of(GDALDataType type) {
    for (unsigned index = 0; index <= static_cast<unsigned>(ValueType::Float64); ++index) {
        if (is_same_type(type, static_cast<ValueType>(index))) return static_cast<ValueType>(index);
    }
    throw Error("data type " + std::to_string(type) + " is not supported");
}

GDALDataType gdal_type_of(ValueType type, bool is_complex) {
    for (int index = GDT_Byte; index < GDT_TypeCount; ++index) {
        const auto theirs = static_cast<GDALDataType>(index);
        if ((GDALDataTypeIsComplex(theirs) != 0) == is_complex && is_same_type(theirs, type))
            return theirs;
    }
    return GDT_Unknown;
}

CellFormat cell_format_of(ValueType type, const NoData& nodata) {
    if (nodata.index() == 0) return {type, {}};
    const Number value = nodata.index() == 1   ? Number{std::get<double>(nodata)}
                         : nodata.index() == 2 ? static_cast<Number>(std::get<int64_t>(nodata))
                                               : static_cast<Number>(std::get<uint64_t>(nodata));
    if (type == ValueType::Float64) return {type, std::bit_cast<uint64_t>(value.to_double())};
    if (type == ValueType::Float32) return {type, float32_nodata(value.to_double())};
    if (type == ValueType::Float16) return {type, float16_nodata(value.to_double())};
    // GDAL's mask cuts the fraction off a value that is within the type's range.
    const Number least = number_from_key(type, 0),
                 whole = value.is_whole() ? value : std::trunc(value.to_double());
    const std::optional<Key> key = (whole - least).to_uint64();
    if (!key || value < least || value > number_from_key(type, all_bits(type))) return {type, {}};
    return {type, bits_from_key(type, *key)};
}

PlaneSource source_of(GDALRasterBand& band, Role role, const CellFormat& format,
                      GDALRasterBand* mask) {
    const auto read = [&band, role, mask, size = size_of(format.type)](const Window& window,
                                                                       std::span<uint8_t> cells,
                                                                       std::span<uint8_t> flags) {
        if (is_complex(band)) {
            Bytes pairs(2 * cells.size());
            read_into(band, window, pairs.data(), band.GetRasterDataType());
            for (size_t at = 0; at < cells.size(); at += size) {
                std::memcpy(&cells[at], &pairs[2 * at + (role == Role::Imaginary ? size : 0)],
                            size);
            }
        } else {
            read_into(band, window, cells.data(),
                      role == Role::Mask ? GDT_Byte : band.GetRasterDataType());
        }
        if (mask != nullptr) read_into(*mask, window, flags.data(), GDT_Byte);
    };
    return {static_cast<uint32_t>(band.GetXSize()), static_cast<uint32_t>(band.GetYSize()), format,
            mask != nullptr, read};
}

}  // namespace k2r
