#include "format/features.h"

namespace k2r {
namespace {

namespace feature {
constexpr const char *models = "models", *zstd = "zstd", *classes = "classes", *halving = "halving",
                     *changes = "changes";
constexpr std::array<std::string_view, 5> known{models, zstd, classes, halving, changes};
}  // namespace feature

void check(std::span<const FormatFeature> features, const std::string& name, bool to_change) {
    std::string lacking;
    for (const FormatFeature& feature : features) {
        if (std::ranges::count(feature::known, feature.name) > 0 ||
            !(to_change || feature.is_needed_to_read))
            continue;
        lacking.append(lacking.empty() ? "'" : ", '").append(feature.name).append("'");
    }
    if (lacking.empty()) return;
    std::ranges::replace_if(
        lacking, [](char one) { return one < ' ' || one > '~'; }, '?');
    throw Error(name + (to_change ? ": changing" : ": reading") +
                " it needs a later release of K2R, for " + lacking);
}

}  // namespace

std::vector<FormatFeature> features_for(const FileInfo& info, bool has_halved_planes) {
    std::vector<FormatFeature> features;
    if (has_halved_planes) features.push_back({feature::halving});
    if (info.structure == Structure::K2Raster && info.shape.lower().empty())
        features.insert(features.end(), {{feature::models}, {feature::zstd}, {feature::classes}});
    return features;
}

bool allow_changes(std::vector<FormatFeature>& features) {
    if (std::ranges::count(features, feature::changes, &FormatFeature::name) > 0) return false;
    features.push_back({feature::changes});
    return true;
}

void check_can_read(std::span<const FormatFeature> features, const std::string& name) {
    check(features, name, false);
}

void check_can_change(std::span<const FormatFeature> features, const std::string& name) {
    check(features, name, true);
}

}  // namespace k2r
