#include "raster/table_bytes.h"

namespace k2r {

void put_palette(Bytes& out, const GDALColorTable& palette) {
    put_varint(out, palette.GetPaletteInterpretation());
    for (int i = 0; i < palette.GetColorEntryCount(); ++i) {
        const GDALColorEntry& entry = *palette.GetColorEntry(i);
        for (const short part : {entry.c1, entry.c2, entry.c3, entry.c4})
            put_varint(out, static_cast<uint16_t>(part));
    }
}

std::unique_ptr<GDALColorTable> read_palette_table(ByteReader& in) {
    constexpr const char* cause = "a colour table is malformed";
    auto palette =
        std::make_unique<GDALColorTable>(static_cast<GDALPaletteInterp>(in.varint(GPI_HLS, cause)));
    const auto part = [&] { return static_cast<short>(in.varint(UINT16_MAX, cause)); };
    for (int i = 0; !in.rest().empty(); ++i) {
        const GDALColorEntry entry{part(), part(), part(), part()};
        palette->SetColorEntry(i, &entry);
    }
    return palette;
}

void put_attributes(Bytes& out, const GDALRasterAttributeTable& table) {
    put_varint(out, table.GetTableType());
    std::array<double, 2> bins{};
    const bool binned = table.GetLinearBinning(bins.data(), &bins[1]) != 0;
    put_varint(out, binned);
    if (binned) put(out, bins);
    put_varint(out, table.GetColumnCount());
    for (int column = 0; column < table.GetColumnCount(); ++column) {
        put_string(out, table.GetNameOfCol(column));
        put_varint(out, table.GetTypeOfCol(column));
        put_varint(out, table.GetUsageOfCol(column));
    }
    for (int row = 0; row < table.GetRowCount(); ++row) {
        for (int column = 0; column < table.GetColumnCount(); ++column) {
            const GDALRATFieldType type = table.GetTypeOfCol(column);
            if (type == GFT_Integer) {
                put_varint(out, zigzag(table.GetValueAsInt(row, column)));
            } else if (type == GFT_Real) {
                put(out, table.GetValueAsDouble(row, column));
            } else {
                put_string(out, table.GetValueAsString(row, column));
            }
        }
    }
}

std::unique_ptr<GDALRasterAttributeTable> read_attributes(ByteReader& in) {
#if GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(3, 12, 0)
    constexpr uint64_t last_known_type = GFT_WKBGeometry;
#else
    constexpr uint64_t last_known_type = GFT_String;
#endif
    constexpr const char* cause = "an attribute table is malformed";
    auto table = std::make_unique<GDALDefaultRasterAttributeTable>();
    const auto table_type = static_cast<GDALRATTableType>(in.varint(GRTT_ATHEMATIC, cause));
    if (in.varint(1, cause) == 1) {
        const auto bins = in.get<std::array<double, 2>>();
        table->SetLinearBinning(bins[0], bins[1]);
    }
    table->SetTableType(table_type);
    std::vector<GDALRATFieldType> types;
    for (uint64_t columns = in.varint(); columns > 0; --columns) {
        const std::string name = in.string();
        const uint64_t type = in.varint(), usage = in.varint();
        types.push_back(type <= last_known_type ? static_cast<GDALRATFieldType>(type) : GFT_String);
        table->CreateColumn(
            name.c_str(), types.back(),
            usage < GFU_MaxCount ? static_cast<GDALRATFieldUsage>(usage) : GFU_Generic);
    }
    for (int row = 0; !types.empty() && !in.rest().empty(); ++row) {
        table->SetRowCount(row + 1);
        for (int column = 0; const GDALRATFieldType type : types) {
            if (type == GFT_Integer) {
                table->SetValue(row, column++, static_cast<int>(unzigzag(in.varint())));
            } else if (type == GFT_Real) {
                table->SetValue(row, column++, in.get<double>());
            } else {
                table->SetValue(row, column++, in.string().c_str());
            }
        }
    }
    return table;
}

}  // namespace k2r
