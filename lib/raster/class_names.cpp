#include "raster/class_names.h"

namespace k2r {

std::shared_ptr<const std::map<Number, std::string>> class_names_of(const BandDescription& band) {
    std::map<Number, std::string> names;
    for (size_t value = 0; value < band.categories.size(); ++value) {
        if (!band.categories[value].empty()) names[value] = band.categories[value];
    }
    // A larger table is of objects, not classes.
    constexpr int most_classes = 1 << 16;
    const GDALRasterAttributeTable* table = band.attributes.get();
    if (names.empty() && table != nullptr && table->GetRowCount() <= most_classes) {
        int texts = table->GetColOfUsage(GFU_Name);
        for (int column = 0; texts < 0 && column < table->GetColumnCount(); ++column) {
            if (table->GetTypeOfCol(column) == GFT_String) texts = column;
        }
        const int values = table->GetColOfUsage(GFU_MinMax);
        double first = 0, step = 1;
        table->GetLinearBinning(&first, &step);
        for (int row = 0; texts >= 0 && row < table->GetRowCount(); ++row) {
            const double value =
                values >= 0 ? table->GetValueAsDouble(row, values) : first + row * step;
            const char* text = table->GetValueAsString(row, texts);
            if (std::isfinite(value) && text != nullptr && *text != '\0') names[value] = text;
        }
    }
    return names.empty() ? nullptr
                         : std::make_shared<const std::map<Number, std::string>>(std::move(names));
}

}  // namespace k2r
