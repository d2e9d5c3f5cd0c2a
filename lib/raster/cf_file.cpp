#include "raster/cf_file.h"

#include <charconv>
#include <set>

#include "base/number.h"
#include "io/errors.h"

namespace k2r {
namespace {

constexpr int deepest_group = 16;
constexpr uint64_t most_coordinates = uint64_t{1} << 26;

bool is_real(const GDALMDArray& array) {
    return array.GetDataType().GetClass() == GEDTC_NUMERIC &&
           GDALDataTypeIsComplex(array.GetDataType().GetNumericDataType()) == FALSE;
}

bool read_whole(const GDALMDArray& array, const GDALExtendedDataType& type, void* out) {
    std::vector<size_t> count;
    for (const auto& dimension : array.GetDimensions()) count.push_back(dimension->GetSize());
    const std::vector<GUInt64> start(count.size());
    return array.GetTotalElementsCount() > 0 &&
           array.Read(start.data(), count.data(), nullptr, nullptr, type, out);
}

Strings words_of(const Attribute& attribute) {
    return strings_of(CPLStringList(CSLTokenizeString2(attribute.text.c_str(), " ,:", 0)).List());
}

std::pair<CfDimension::Role, GridAxis::Kind> role_of(const CfArray& coordinate) {
    using Role = CfDimension::Role;
    using Kind = GridAxis::Kind;
    const auto lower = [&](const char* name) -> std::string {
        return CPLString(coordinate.attributes[name].text).tolower();
    };
    if (!is_real(*coordinate.array)) return {Role::Other, Kind::Other};
    const std::string standard = lower("standard_name"), units = lower("units"),
                      name = CPLString(coordinate.array->GetName()).tolower();
    if (standard == "grid_longitude" || standard.starts_with("projection_x_"))
        return {Role::X, Kind::Other};
    if (standard == "grid_latitude" || standard.starts_with("projection_y_"))
        return {Role::Y, Kind::Other};
    const bool may_be_angle = units.empty() || units.starts_with("deg") || units.starts_with("rad");
    const std::string by_name = !may_be_angle                     ? ""
                                : name == "lon" || name == "long" ? "longitude"
                                : name == "lat"                   ? "latitude"
                                                                  : name;
    for (const std::string& word : {units, standard, by_name}) {
        if (const Kind kind = kind_of_axis(word); kind != Kind::Other)
            return {kind == Kind::Longitude ? Role::X : Role::Y, kind};
    }
    for (const std::string& word : {lower("axis"), name}) {
        if (word == "x" || word == "rlon" || word == "easting") return {Role::X, Kind::Other};
        if (word == "y" || word == "rlat" || word == "northing") return {Role::Y, Kind::Other};
    }
    return {Role::Other, Kind::Other};
}

}  // namespace

std::vector<double> CfArray::numbers() const {
    if (!array || !is_real(*array) || array->GetTotalElementsCount() > most_coordinates) return {};
    std::vector<double> values(array->GetTotalElementsCount());
    if (!read_whole(*array, GDALExtendedDataType::Create(GDT_Float64), values.data())) return {};
    const std::optional<double> fill = attributes.number("_FillValue");
    const double scale = attributes.number("scale_factor").value_or(1),
                 offset = attributes.number("add_offset").value_or(0);
    // Zarr's default fill value is 0, which is a common coordinate.
    for (double& value : values) value = value == fill && value != 0 ? NAN : value * scale + offset;
    return values;
}

Strings CfArray::texts() const {
    Strings texts;
    const bool is_single = array && array->GetDataType().GetNumericDataType() == GDT_Float32;
    for (double value : numbers()) {
        char text[32];
        if (is_single)
            std::from_chars(text,
                            std::to_chars(text, text + sizeof text, static_cast<float>(value)).ptr,
                            value);
        texts.push_back(format_exact(value));
    }
    if (!array || array->GetDataType().GetClass() != GEDTC_STRING ||
        array->GetTotalElementsCount() > most_coordinates)
        return texts;
    std::vector<char*> owned(array->GetTotalElementsCount());
    const bool is_read =
        read_whole(*array, GDALExtendedDataType::CreateString(), static_cast<void*>(owned.data()));
    for (char* text : owned) {
        if (is_read) texts.emplace_back(text != nullptr ? text : "");
        VSIFree(text);
    }
    return texts;
}

std::shared_ptr<const CfFile> CfFile::open(const std::string& path, const std::string& driver) {
    const Quiet quiet;
    const char* const drivers[] = {driver.c_str(), nullptr};
    auto file = std::make_shared<CfFile>();
    file->path_ = path;
    file->driver_ = driver;
    file->dataset_.reset(GDALDataset::Open(path.c_str(), GDAL_OF_MULTIDIM_RASTER, drivers));
    const std::shared_ptr<GDALGroup> root =
        file->dataset_ ? file->dataset_->GetRootGroup() : nullptr;
    if (!root) return nullptr;
    file->gather(*root, "", 0);
    return file;
}

void CfFile::gather(const GDALGroup& group, const std::string& prefix, int depth) {
    const char* const options[] = {"SHOW_ALL=YES", nullptr};
    for (const std::string& name : group.GetMDArrayNames(options)) {
        if (const std::shared_ptr<GDALMDArray> array = group.OpenMDArray(name)) {
            names_.push_back(prefix + name);
            arrays_[prefix + name] = {array, Attributes(*array)};
        }
    }
    for (const std::string& name : depth < deepest_group ? group.GetGroupNames() : Strings()) {
        if (const std::shared_ptr<GDALGroup> inner = group.OpenGroup(name))
            gather(*inner, prefix + name + "/", depth + 1);
    }
}

CfArray CfFile::find(const std::string& name, const GDALMDArray& from) const {
    std::string group = name.starts_with('/') ? "" : from.GetFullName();
    for (bool is_last = name.empty(); !is_last;) {
        const size_t slash = group.rfind('/');
        is_last = slash == 0 || slash == std::string::npos;
        group.erase(is_last ? 0 : slash);
        const std::string full = std::string(group).append("/").append(name);
        const auto found =
            arrays_.find(full.substr(std::min(full.find_first_not_of('/'), full.size())));
        if (found != arrays_.end()) return found->second;
    }
    return {};
}

CfDimension CfFile::describe(const GDALDimension& dimension, const CfVariable& variable) const {
    std::vector<CfArray> candidates{find(dimension.GetName(), *variable.array)};
    if (const auto indexing = dimension.GetIndexingVariable())
        candidates.push_back(find(indexing->GetFullName(), *variable.array));
    candidates.insert(candidates.end(), variable.auxiliaries.begin(), variable.auxiliaries.end());
    for (const char* name : {"lon", "lat", "longitude", "latitude"})
        candidates.push_back(find(name, *variable.array));
    CfDimension found{dimension.GetName(), dimension.GetSize(), {}};
    for (const CfArray& candidate : candidates) {
        if (!candidate || candidate.array->GetDimensionCount() != 1) continue;
        const GDALDimension& own = *candidate.array->GetDimensions()[0];
        if (own.GetName() != found.name || own.GetSize() != found.size) continue;
        const auto [role, kind] = role_of(candidate);
        // Longitudes may stand beside an axis that only counts the columns.
        const bool is_better = kind != GridAxis::Kind::Other &&
                               found.kind == GridAxis::Kind::Other && !variable.grid_mapping &&
                               found.coordinate.attributes["units"].text.size() <= 1 &&
                               found.coordinate.attributes["units"].text != "m";
        if (!found.coordinate || is_better) found = {found.name, found.size, candidate, role, kind};
    }
    return found;
}

std::optional<CfVariable> CfFile::variable(const std::string& name) const {
    const auto place = arrays_.find(name);
    if (place == arrays_.end() || place->second.array->GetDimensionCount() < 2 ||
        !is_real(*place->second.array))
        return std::nullopt;
    const Quiet quiet;
    CfVariable found{place->second, {}, {}, {}};
    for (const std::string& word : words_of(found.attributes["coordinates"])) {
        if (CfArray one = find(word, *found.array)) found.auxiliaries.push_back(std::move(one));
    }
    if (const Strings words = words_of(found.attributes["grid_mapping"]); !words.empty())
        found.grid_mapping = find(words[0], *found.array);
    for (const auto& dimension : found.array->GetDimensions())
        found.dimensions.push_back(describe(*dimension, found));
    const auto place_of = [&](CfDimension::Role role) -> size_t {
        return std::ranges::find(found.dimensions, role, &CfDimension::role) -
               found.dimensions.begin();
    };
    const size_t count = found.dimensions.size();
    found.has_axes =
        place_of(CfDimension::Role::X) < count && place_of(CfDimension::Role::Y) < count;
    found.x = found.has_axes ? place_of(CfDimension::Role::X) : count - 1;
    found.y = found.has_axes ? place_of(CfDimension::Role::Y) : count - 2;
    return found;
}

Strings CfFile::variable_names() const {
    std::set<const GDALMDArray*> helpers;
    for (const auto& [name, one] : arrays_) {
        for (const char* attribute : {"bounds", "climatology", "coordinates"}) {
            for (const std::string& word : words_of(one.attributes[attribute]))
                helpers.insert(find(word, *one.array).array.get());
        }
    }
    Strings with_axes, others;
    for (const std::string& name : names_) {
        const std::optional<CfVariable> found = variable(name);
        if (found && !helpers.contains(found->array.get()))
            (found->has_axes ? with_axes : others).push_back(name);
    }
    return with_axes.empty() ? others : with_axes;
}

}  // namespace k2r
