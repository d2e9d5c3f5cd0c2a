#include "vector/layer_opening.h"

#include "io/archive.h"
#include "io/gdal_task.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

// `path` is what the user calls it.
GDALDatasetUniquePtr open_dataset(const std::string& name, const std::string& path,
                                  const Strings& open_options) {
    // The mark keeps GDAL from warning of options that are meant for the table's rewriting.
    Strings marked;
    for (const std::string& option : open_options)
        marked.push_back(is_table_option(option) ? "@" + option : option);
    silence_hdf5_on_this_thread();
    CPLErrorReset();
    GDALDatasetUniquePtr dataset(GDALDataset::Open(
        name.c_str(), GDAL_OF_VECTOR | GDAL_OF_VERBOSE_ERROR, nullptr, list_of(marked).List()));
    if (!dataset) throw_unopened("layer", path);
    return dataset;
}

OGRLayer& choose_layer(GDALDataset& dataset, const std::string& path, const std::string& name) {
    if (OGRLayer* named = name.empty() ? nullptr : dataset.GetLayerByName(name.c_str()))
        return *named;
    std::vector<OGRLayer*> spatial, others;
    std::string names;
    for (OGRLayer* layer : dataset.GetLayers()) {
        if (has_geometry(*layer)) spatial.push_back(layer);
        if (layer->GetLayerDefn()->GetFieldCount() > 0) others.push_back(layer);
        names += (names.empty() ? "" : ", ") + std::string(layer->GetName());
    }
    if (!name.empty()) throw Error(path + ": -l " + name + " is not among its layers: " + names);
    const std::vector<OGRLayer*>& candidates = spatial.empty() ? others : spatial;
    if (candidates.empty()) throw Error(path + ": it has no layer with geometry");
    if (candidates.size() > 1)
        throw Error(path + ": it has several layers; choose one with -l: " + names);
    return *candidates[0];
}

void look_for_geojson_ids(const std::string& name, bool for_sql, OpenedSource& source) {
    VSIStatBufL status;
    // A pipe can be read only once.
    if (name.starts_with("/vsistdin") || VSIStatL(name.c_str(), &status) != 0 ||
        !VSI_ISREG(status.st_mode))
        return;
    const char* const drivers[] = {"GeoJSON", "GeoJSONSeq", nullptr};
    GDALDriverH driver = GDALIdentifyDriverEx(name.c_str(), GDAL_OF_VECTOR, drivers, nullptr);
    if (driver == nullptr) return;
    source.ids = survey_geojson_ids(name);
    // GDAL may fill up the last feature of a sequence with what is left of an earlier one.
    if (source.ids.is_cut_short && EQUAL(GDALGetDriverShortName(driver), "GeoJSONSeq"))
        throw Error(name + ": it ends inside a feature");
    source.has_native_data = source.ids.exist && (for_sql || !source.ids.are_feature_ids) &&
                             EQUAL(GDALGetDriverShortName(driver), "GeoJSON");
}

// The OSM driver would hoard the features of its other layers, and stop when they are too many.
void read_only_this_layer(GDALDataset& dataset, OGRLayer& layer) {
    if (!EQUAL(dataset.GetDriverName(), "OSM")) return;
    dataset.ExecuteSQL((std::string("SET interest_layers = ") + layer.GetName()).c_str(), nullptr,
                       nullptr);
}

}  // namespace

OpenedSource open_source(const std::string& path, const std::string& layer, bool for_sql,
                         const Strings& open_options, Reporter& reporter) {
    const auto [name, rivals] = dataset_in_archive(path, GDAL_OF_VECTOR, layer);
    const std::string wanted = rivals > 0 ? "" : layer;
    OpenedSource source;
    source.files = {path};
    const bool is_text = is_text_table(name);
    if (is_text) source.table = rewrite_text_table(name, open_options, reporter);
    if (!source.table) {
        Strings options = open_options;
        look_for_geojson_ids(name, for_sql, source);
        if (source.has_native_data) options.emplace_back("NATIVE_DATA=YES");
        source.dataset = open_dataset(name, path, options);
        for (const std::string& file :
             strings_of(CPLStringList(source.dataset->GetFileList()).List())) {
            if (name == path && file != path) source.files.push_back(file);
        }
        source.layer_count = source.dataset->GetLayerCount();
        if (!for_sql || source.layer_count == 1)
            source.layer = &choose_layer(*source.dataset, path, wanted);
        if (source.layer != nullptr) read_only_this_layer(*source.dataset, *source.layer);
        const bool is_sheet =
            !is_text && (!for_sql || source.dataset->TestCapability(ODsCTransactions) == FALSE);
        if (source.layer != nullptr && !has_geometry(*source.layer) && is_sheet) {
            const FailureWatch watch;
            source.table = rewrite_layer(*source.layer, path, open_options, reporter);
            watch.check(path + ": cannot read the layer");
        }
    }
    if (source.table) {
        source.dataset = open_dataset(source.table->path, path, source.table->open_options);
        source.layer = &choose_layer(*source.dataset, path, is_text ? wanted : "");
    }
    source.layer_count += rivals;
    return source;
}

}  // namespace k2r
