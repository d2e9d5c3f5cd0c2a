#include "raster/cf_raster.h"

#include <cpl_json.h>
#include <utility>

#include "base/bytes.h"
#include "base/number.h"
#include "format/limits.h"
#include "io/errors.h"
#include "raster/band_label.h"
#include "raster/band_source.h"
#include "raster/cf_place.h"
#include "raster/chunked_cells.h"
#include "raster/missing_values.h"
#include "raster/netcdf_dimensions.h"

namespace k2r {
namespace {

// The dimensions that bands count through, and the time that goes with them.
class Steps {
  public:
    explicit Steps(const CfVariable& variable) : variable_(variable) {
        for (size_t i = 0; i < variable.dimensions.size(); ++i) {
            const CfDimension& dimension = variable.dimensions[i];
            if (i == variable.x || i == variable.y) continue;
            Step& step = steps_.emplace_back(
                Step{&dimension, dimension.coordinate.texts(), dimension.coordinate.numbers()});
            // GDAL numbers the places along a dimension without coordinates.
            for (size_t at = step.texts.size(); at < dimension.size; ++at)
                step.texts.push_back(std::to_string(at + 1));
            offer_time(dimension.coordinate);
        }
        for (const CfArray& one : variable.auxiliaries) offer_time(one);
    }

    void describe_dataset(Strings& items) const {
        const auto add = [&](const CfArray& array, const std::string& name) {
            for (std::string& item : array.attributes.items(name + "#"))
                items.push_back(std::move(item));
        };
        add(variable_, variable_.array->GetName());
        if (variable_.grid_mapping)
            add(variable_.grid_mapping, variable_.grid_mapping.array->GetName());
        for (const CfDimension& dimension : variable_.dimensions)
            add(dimension.coordinate, dimension.name);
        std::string names;
        for (const auto& [dimension, texts, numbers] : steps_) {
            names += (names.empty() ? "{" : ",") + dimension->name;
            std::vector<double> values = numbers;
            while (values.size() < dimension->size)
                values.push_back(static_cast<double>(values.size() + 1));
            put_dimension(items, dimension->name, values);
        }
        if (!names.empty()) put_item(items, dimension_item + "EXTRA", names + "}");
    }

    // What GDAL has written stays, unless it lacks something.
    void describe_band(size_t band, Strings& items) const {
        if (find_item(items, variable_item).empty())
            put_item(items, variable_item, variable_.array->GetName());
        size_t time_index = 0;
        for (size_t i = steps_.size(), stride = 1, rest = band; i-- > 0;) {
            const auto& [dimension, texts, numbers] = steps_[i];
            const size_t at = std::exchange(rest, rest / dimension->size) % dimension->size;
            const std::string item = dimension_item + dimension->name;
            if (numbers.empty() || find_item(items, item).empty()) put_item(items, item, texts[at]);
            if (std::ranges::find(time_dimensions_, dimension->name) == time_dimensions_.end())
                continue;
            time_index += std::exchange(stride, stride * dimension->size) * at;
            if (along_ == dimension->name && !is_time_a_dimension_)
                put_item(items, time_dimension_item, dimension->name);
        }
        BandLabel label;
        if (time_axis_) label.set_time(*time_axis_, times_.at(time_index));
        label.write_time(items);
    }

  private:
    struct Step {
        const CfDimension* dimension;
        Strings texts;
        std::vector<double> numbers;
    };

    // A forecast has both the time that it was made and the time that it is for.
    void offer_time(const CfArray& array) {
        std::optional<TimeAxis> axis = array ? time_axis_of(array.attributes) : std::nullopt;
        if (!axis) return;
        const std::string &name = array.array->GetName(),
                          &standard = array.attributes["standard_name"].text;
        Strings along;
        auto step = steps_.begin();
        size_t count = 1;
        for (const auto& dimension : array.array->GetDimensions()) {
            step = std::find_if(step, steps_.end(), [&](const Step& one) {
                return one.dimension->name == dimension->GetName();
            });
            if (step == steps_.end()) return;
            along.push_back(dimension->GetName());
            count *= step++->dimension->size;
        }
        const int merit =
            4 * static_cast<int>(standard != "forecast_reference_time") +
            2 * static_cast<int>(!along.empty()) +
            static_cast<int>(standard == "time" || name == "time" || name == "valid_time");
        std::vector<double> values = array.numbers();
        if ((time_axis_ && merit <= time_merit_) || values.size() != count) return;
        axis->make_room_for(values);
        time_axis_ = axis;
        time_merit_ = merit;
        times_ = std::move(values);
        is_time_a_dimension_ = along == Strings{name} && (name == "time" || steps_.size() == 1);
        // Of a forecast's runs and lead times, the second stay a dimension.
        along_ = along.empty() ? "" : along.back();
        for (const Step& one : steps_) {
            if (std::ranges::count(along, one.dimension->name) > 0 &&
                time_axis_of(one.dimension->coordinate.attributes))
                along_ = one.dimension->name;
        }
        time_dimensions_ = std::move(along);
    }

    const CfVariable& variable_;
    std::vector<Step> steps_;
    std::optional<TimeAxis> time_axis_;
    int time_merit_ = 0;
    std::vector<double> times_;
    Strings time_dimensions_;
    std::string along_;                 // the one of those that the time takes the place of
    bool is_time_a_dimension_ = false;  // that nothing else could be taken for
};

CallbackRaster empty_raster(const CfFile& file, const CfVariable& variable) {
    double bands = 1;
    for (size_t i = 0; i < variable.dimensions.size(); ++i) {
        const size_t size = variable.dimensions[i].size;
        if (i != variable.x && i != variable.y) bands *= static_cast<double>(size);
        if (size == 0 || size > max_raster_side || bands > max_bands)
            throw Error(file.path() + ": its variable " + variable.array->GetName() +
                        (size == 0 ? " has nothing along " : " is too large along ") +
                        variable.dimensions[i].name);
    }
    CallbackRaster raster;
    raster.width = static_cast<int>(variable.dimensions[variable.x].size);
    raster.height = static_cast<int>(variable.dimensions[variable.y].size);
    raster.bands.resize(static_cast<size_t>(bands));
    raster.files = file.files();
    return raster;
}

// Before 3.7, GDAL shows Zarr's signed bytes as Int16, and only the array's own file tells them
// apart.
bool has_widened_bytes(const CfFile& file, const CfVariable& variable) {
    if (file.driver() != "Zarr" || variable.array->GetDataType().GetNumericDataType() != GDT_Int16)
        return false;
    const Quiet quiet;
    CPLJSONDocument json;
    return json.Load(variable.array->GetFilename()) &&
           json.GetRoot().GetString("dtype").ends_with("i1");
}

ValueType integer_type(size_t bytes, bool is_signed) {
    return static_cast<ValueType>(2 * std::countr_zero(bytes) + is_signed);
}

// Classic netCDF has only signed integers, and OPeNDAP only unsigned bytes. The attribute _Unsigned
// says what is meant. Nothing if it does not apply.
std::optional<ValueType> stated_type_of(const CfFile& file, const CfVariable& variable) {
    const char* stated = variable.attributes["_Unsigned"].text.c_str();
    const ValueType stored = value_type_of(variable.array->GetDataType().GetNumericDataType());
    if (is_float(stored)) return std::nullopt;
    const bool is_signed = EQUAL(stated, "false");
    if (is_signed ? is_signed_integer(stored) : !EQUAL(stated, "true")) return std::nullopt;
    return integer_type(has_widened_bytes(file, variable) ? 1 : size_of(stored), is_signed);
}

// As an array, netCDF's text looks like bytes, but the band refuses to be read.
bool is_text(GDALRasterBand& plain) {
    const Quiet quiet;
    uint8_t cell = 0;
    return plain.GetRasterDataType() == GDT_Byte &&
           plain.RasterIO(GF_Read, 0, 0, 1, 1, &cell, 1, 1, GDT_Byte, 0, 0, nullptr) != CE_None;
}

// `plain` may be null. It knows netCDF's default fill values.
BandDescription model_band(const CfVariable& variable, GDALRasterBand* plain) {
    BandDescription about;
    about.unit = variable.attributes["units"].text;
    about.scale = variable.attributes.number("scale_factor");
    about.offset = variable.attributes.number("add_offset");
    // The attributes are doubles, which cannot hold these.
    const void* fill = variable.array->GetRawNoDataValue();
    const GDALDataType type = variable.array->GetDataType().GetNumericDataType();
    if (fill != nullptr && type == GDT_Int64) about.nodata = load<int64_t>(fill);
    if (fill != nullptr && type == GDT_UInt64) about.nodata = load<uint64_t>(fill);
    if (plain != nullptr) about.nodata = nodata_of(*plain);
    return about;
}

ChunkedArray chunks_of(const CfVariable& variable, bool flips, size_t cell_size) {
    ChunkedArray chunks{{}, variable.y, variable.x, flips, cell_size, {}};
    chunks.read = [array = variable.array, cell_size](const std::vector<size_t>& start,
                                                      const std::vector<size_t>& count,
                                                      std::span<uint8_t> out) {
        const size_t cells = out.size() / cell_size, given_size = array->GetDataType().GetSize();
        Bytes widened(given_size > cell_size ? cells * given_size : 0);
        const std::span<uint8_t> target = widened.empty() ? out : std::span(widened);
        CPLErrorReset();
        if (!array->Read(std::vector<GUInt64>(start.begin(), start.end()).data(), count.data(),
                         nullptr, nullptr, array->GetDataType(), target.data(), target.data(),
                         target.size()))
            throw_gdal_error("cannot read the variable " + array->GetName());
        for (size_t i = 0; !widened.empty() && i < cells; ++i) out[i] = widened[i * given_size];
    };
    std::vector<size_t> shape;
    for (const CfDimension& dimension : variable.dimensions) shape.push_back(dimension.size);
    const std::vector<GUInt64> block = variable.array->GetBlockSize();
    chunks.cut(shape, {block.begin(), block.end()});
    return chunks;
}

}  // namespace

CallbackRaster raster_of(const std::shared_ptr<const CfFile>& file, const CfVariable& variable,
                         const std::shared_ptr<GDALDataset>& plain, size_t memory) {
    CallbackRaster raster = empty_raster(*file, variable);
    GDALRasterBand* first =
        plain && plain->GetRasterCount() > 0 ? plain->GetRasterBand(1) : nullptr;
    const bool is_plain_right = first != nullptr && variable.has_usual_order() &&
                                plain->GetRasterXSize() == raster.width &&
                                plain->GetRasterYSize() == raster.height &&
                                plain->GetRasterCount() == std::ssize(raster.bands);
    const Steps steps(variable);
    if (is_plain_right) {
        raster.about = describe(*plain);
        raster.files = strings_of(CPLStringList(plain->GetFileList()).List());
    }
    if (!is_plain_right || file->driver() != "netCDF")
        steps.describe_dataset(items_of(raster.about.metadata));
    if (!variable.has_usual_order()) {
        Strings names;
        for (const CfDimension& dimension : variable.dimensions) names.push_back(dimension.name);
        put_item(items_of(raster.about.metadata), reordered_item, listed(names));
    }
    const bool flips = place_variable(*file, variable, raster.about);

    const std::optional<ValueType> stated_type = stated_type_of(*file, variable);
    const ValueType own_type =
        stated_type.value_or(value_type_of(variable.array->GetDataType().GetNumericDataType()));
    const bool plain_differs =
        is_plain_right && (value_type_of(*first) != own_type || is_text(*first));
    // GDAL's bands heed _Unsigned only in some formats.
    const bool reads_plain =
        plain_differs ? !stated_type : is_plain_right && !variable.has_axes && flips;
    const ValueType type = reads_plain ? value_type_of(*first) : own_type;
    const BandDescription model =
        model_band(variable, first != nullptr && value_type_of(*first) == type ? first : nullptr);
    std::vector<MissingValues> missing;
    for (size_t i = 0; i < raster.bands.size(); ++i) {
        auto& [band_type, about] = raster.bands[i];
        band_type = type;
        about = is_plain_right ? describe(*plain->GetRasterBand(static_cast<int>(i) + 1)) : model;
        about.mask = MaskKind::None;
        // A sidecar may give any band its own nodata.
        if (i == 0 || is_plain_right) missing.emplace_back(variable.attributes, type, about.nodata);
        if (!is_plain_right) about.nodata = raster.bands[0].about.nodata;
        steps.describe_band(i, items_of(about.metadata));
    }
    const auto chunks =
        std::make_shared<ChunkedCells>(chunks_of(variable, flips, size_of(type)), memory);
    raster.read = [file, plain, chunks, reads_plain, type, missing = std::move(missing)](
                      size_t band, CallbackRaster::Part, const Window& window,
                      std::span<uint8_t> out) {
        if (reads_plain) {
            source_of(*plain->GetRasterBand(static_cast<int>(band) + 1), Role::Values, {type, {}},
                      nullptr)
                .read(window, out, {});
        } else {
            chunks->read(band, window, out);
        }
        missing[std::min(band, missing.size() - 1)].replace(out);
    };
    return raster;
}

}  // namespace k2r
