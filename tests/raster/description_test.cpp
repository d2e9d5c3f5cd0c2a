#include <catch2/catch.hpp>

#include "base/cf_time.h"
#include "io/errors.h"
#include "raster/band_source.h"
#include "raster/description_bytes.h"
#include "support/random.h"

using namespace k2r;

TEST_CASE("descriptions skip unknown fields, and damaged ones parse or throw") {
    BandDescription band;
    band.unit = "mm";
    band.nodata = int64_t{-5};
    band.metadata = {{"", {"A=b"}}};
    band.palette = std::make_shared<GDALColorTable>();
    const GDALColorEntry colour{1, 2, 300, 4};
    band.palette->SetColorEntry(2, &colour);
    band.attributes = std::make_shared<GDALDefaultRasterAttributeTable>();
    band.attributes->CreateColumn("name", GFT_String, GFU_Name);
    band.attributes->SetValue(0, 0, "wood");
    const Bytes good = to_bytes(band);
    Bytes newer{200, 2, 7, 7};
    put_bytes(newer, good);
    CHECK(to_bytes(parse_band_description(newer)) == good);

    const Quiet quiet;
    test::Random random(1);
    int refused = 0;
    for (int round = 0; round < 3000; ++round) {
        Bytes bytes = good;
        bytes[random.below(bytes.size())] = random.bits();
        try {
            parse_band_description(bytes);
        } catch (const CorruptData&) {
            ++refused;
        }
    }
    CHECK(refused > 300);
}

TEST_CASE("nodata becomes a bit pattern only if a cell can hold it") {
    const auto bits = [](ValueType type, NoData nodata) {
        return cell_format_of(type, nodata).nodata;
    };
    CHECK(bits(ValueType::Int8, -128.0) == 0x80U);
    CHECK(bits(ValueType::UInt64, UINT64_MAX) == UINT64_MAX);
    CHECK(bits(ValueType::Float32, -3.40282346638529e38) == 0xff7fffffU);
    CHECK(bits(ValueType::Float16, -65504.0) == 0xfbffU);
    CHECK(bits(ValueType::Float16, 0.0) == 0U);
    CHECK(bits(ValueType::Float16, 1.0) == 0x3c00U);
    CHECK(bits(ValueType::UInt8, 1.5) == 1U);  // as GDAL's mask has it
    for (const double beyond : {-1.0, 256.0, std::nan("")})
        CHECK_FALSE(bits(ValueType::UInt8, beyond));
    CHECK_FALSE(bits(ValueType::Float32, 1e39));
}

TEST_CASE("CF times") {
    const auto iso = [](double value, const char* units, const char* calendar) {
        const auto axis = TimeAxis::parse(units, calendar);
        const auto moment = axis ? axis->moment(value) : std::nullopt;
        const auto time = moment ? axis->time(*moment) : std::nullopt;
        return time ? format_time(*time) : "none";
    };
    CHECK(iso(1, "days since 1582-10-04", "standard") == "1582-10-15T00:00:00Z");
    CHECK(iso(0, "days since 2000-01-01", "julian") == "2000-01-14T00:00:00Z");
    CHECK(iso(-1, "days since 2000-01-01 12:00", "365_day") == "1999-12-31T12:00:00Z");
    CHECK(iso(90, "minutes since 2000-1-1 0:0:0 -6:00", "") == "2000-01-01T07:30:00Z");
    for (const char* units :
         {"3 hours since 2000-1-1", "hr after 2000-01-01T02Z", "h @ 20000101T020000",
          "hours from 2000-01 1:00 -1", "Hours Since 2000/01/01 07:30:00.000 +0530",
          "min ref 2000-01-01 02:59 UTC", "ks since 2000-01-01 2:43:20",
          "ms since 2000-01-01 02:59:59.999+00:00", "hours since 2000 08:00:00 6:00",
          "weeks since 1999-12-25 3:00"})
        CHECK(iso(1, units, "") == "2000-01-01T03:00:00Z");
    CHECK(iso(20200229.25, "day as %Y%m%d.%f", "") == "2020-02-29T06:00:00Z");
    CHECK(iso(1, "common_years since 2000-01-01", "") == "2000-12-31T00:00:00Z");
    CHECK(iso(1, "months since 2001-01-31", "") == "2001-02-28T00:00:00Z");
    CHECK(iso(360, "days since -1-01-01", "360") == "0000-01-01T00:00:00Z");
    CHECK(iso(61, "s since 2016-12-31 23:59", "utc") == "2017-01-01T00:00:00Z");
    CHECK(iso(37, "s since 2020-01-01", "tai") == "2020-01-01T00:00:00Z");
    for (const char* units : {"days since", "days since 2001-02-29",
                              "days since 2000-01-01 0:00 EST", "metres since 2000-01-01"})
        CHECK(iso(1, units, "") == "none");
    CHECK(iso(1, "hPa", "") == "none");
    CHECK(iso(1e300, "days since 2000-01-01", "") == "none");
}
