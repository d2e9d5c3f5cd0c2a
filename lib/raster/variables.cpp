#include "raster/variables.h"

#include <cstring>
#include <set>

#include "io/archive.h"
#include "io/gdal_task.h"
#include "raster/band_label.h"
#include "raster/band_stack.h"
#include "raster/cf_raster.h"
#include "raster/cf_subset.h"

namespace k2r {
namespace {

struct Address {
    std::string driver, file, variable;  // the last may be empty
};

// Takes a file's name, or one such as NETCDF:"file":variable.
Address address_of(const std::string& name) {
    for (const char* driver : {"netCDF", "Zarr"}) {
        const size_t start = std::strlen(driver) + 1, colon = name.rfind(':');
        if (!STARTS_WITH_CI(name.c_str(), (std::string(driver) + ":").c_str())) continue;
        const bool is_quoted = name[start] == '"';
        const size_t end = is_quoted       ? name.find('"', start + 1)
                           : colon < start ? name.size()
                                           : colon;
        if (end == std::string::npos) return {};
        const size_t rest = name.find_first_not_of("\":/", end);
        return {driver, name.substr(start + is_quoted, end - start - is_quoted),
                rest == std::string::npos ? "" : name.substr(rest)};
    }
    const char* const drivers[] = {"netCDF", "Zarr", "HDF5", nullptr};
    const Quiet quiet;
    // Looking into a stream would use it up.
    GDALDriverH driver = name.starts_with("/vsistdin")
                             ? nullptr
                             : GDALIdentifyDriverEx(name.c_str(), GDAL_OF_RASTER, nullptr, nullptr);
    const char* own = driver != nullptr ? GDALGetDriverShortName(driver) : "";
    return {CSLFindString(drivers, own) >= 0 ? own : "", name, ""};
}

GDALDatasetUniquePtr named(CallbackRaster raster, const std::string& name) {
    GDALDatasetUniquePtr dataset = make_dataset(std::move(raster));
    dataset->SetDescription(name.c_str());
    return dataset;
}

GDALDatasetUniquePtr open_plain(const std::string& name, const std::string& path,
                                const Strings& options) {
    CPLErrorReset();
    GDALDatasetUniquePtr dataset(GDALDataset::Open(
        name.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, nullptr, list_of(options).List()));
    if (!dataset) throw_unopened("raster", path);
    settle_nodata(*dataset);
    return dataset;
}

// The variable that GDAL's netCDF driver has opened.
std::string name_in(const CfFile& file, const Address& address, GDALDataset& plain) {
    if (!address.variable.empty()) return address.variable;
    const char* own = plain.GetRasterBand(1)->GetMetadataItem(variable_item);
    for (const std::string& name : own != nullptr ? file.variable_names() : Strings()) {
        if (name == own || name.ends_with(std::string("/") + own)) return name;
    }
    return own != nullptr ? own : "";
}

bool is_only_named(const CfDimension& axis) {
    return axis.kind == GridAxis::Kind::Other &&
           std::ranges::all_of(std::array{"units", "axis", "standard_name"}, [&](const char* name) {
               return axis.coordinate.attributes[name].text.empty();
           });
}

// The places of the variables among the choices. `example` is a name for GDAL of the first.
std::vector<size_t> choose(const Strings& variables, const Strings& choices,
                           const std::string& path, const std::string& example) {
    if (variables.empty() && choices.size() == 1) return {0};
    if (variables.empty())
        throw VariableNeeded(path + ": it holds several variables; choose with -var among " +
                             listed(choices) + ", or name one as gdalinfo does, such as " +
                             example);
    const auto unclear = [&](const std::string& name, const std::vector<size_t>& found) {
        return Error(path + ": -var " + name + " could be " + choices[found[0]] + " or " +
                     choices[found[1]]);
    };
    std::vector<size_t> chosen;
    for (const std::string& name : variables) {
        const std::vector<size_t> found = match_variable(name, choices, path);
        if (found.size() > 1) throw unclear(name, found);
        if (std::ranges::find(chosen, found[0]) == chosen.end()) chosen.push_back(found[0]);
    }
    return chosen;
}

// Gives the bands of each variable its name.
GDALDatasetUniquePtr stack_variables(std::vector<GDALDatasetUniquePtr> datasets,
                                     const Strings& names, const std::string& path) {
    const auto size_of_grid = [](GDALDataset& one) {
        return Size{one.GetRasterXSize(), one.GetRasterYSize()};
    };
    const std::string description = datasets[0]->GetDescription();
    const DatasetDescription first = describe(*datasets[0]);
    const Size size = size_of_grid(*datasets[0]);
    const auto unfit = [&](const std::string& name, const std::string& difference) {
        return Error(path + ": " + name + " cannot be used with " + names[0] + ": " + difference);
    };
    std::vector<StackedBand> bands;
    Strings band_names;
    for (size_t i = 0; i < datasets.size(); ++i) {
        const std::string difference =
            grid_difference(first, size, describe(*datasets[i]), size_of_grid(*datasets[i]));
        if (!difference.empty()) throw unfit(names[i], difference);
        std::ranges::move(all_bands(std::move(datasets[i])), std::back_inserter(bands));
        band_names.resize(bands.size(), names[i]);
    }
    if (bands.empty()) throw Error(path + ": " + names[0] + " has no bands");
    CallbackRaster stack = stack_bands(std::move(bands));
    for (size_t i = 0; i < band_names.size(); ++i)
        put_item(items_of(stack.bands[i].about.metadata), variable_item, band_names[i]);
    if (Strings& items = items_of(stack.about.metadata); names.size() > 1) {
        // It says that the bands are those of one variable.
        put_item(items, dimension_order_item, find_item(items, dimension_item + "EXTRA"));
        put_item(items, dimension_item + "EXTRA", "");
    }
    return named(std::move(stack), description);
}

GDALDatasetUniquePtr open_subdatasets(GDALDataset& container, const std::string& path,
                                      const Strings& variables, const Strings& options) {
    Strings addresses, choices, names;
    while (const char* address = container.GetMetadataItem(
               CPLSPrintf("SUBDATASET_%zu_NAME", addresses.size() + 1), "SUBDATASETS")) {
        std::string name = addresses.emplace_back(address);
        name.erase(0, name.rfind(':') + 1);
        // HDF4 numbers its arrays, and names them only in a description such as "[10x10] name
        // (type)".
        const char* told = container.GetMetadataItem(
            CPLSPrintf("SUBDATASET_%zu_DESC", addresses.size()), "SUBDATASETS");
        const std::string_view text = told != nullptr ? told : "";
        if (addresses.back().starts_with("HDF4_SDS") && text.find("] ") < text.rfind(" (") &&
            text.ends_with(')'))
            name = text.substr(0, text.rfind(" (")).substr(text.find("] ") + 2);
        std::erase(name, '"');
        choices.push_back(name.erase(0, name.find_first_not_of('/')));
    }
    if (addresses.empty()) throw Error(path + ": it has no bands");
    std::vector<GDALDatasetUniquePtr> datasets;
    for (const size_t place : choose(variables, choices, path, addresses[0])) {
        datasets.push_back(open_plain(addresses[place], addresses[place], options));
        names.push_back(choices[place]);
    }
    return stack_variables(std::move(datasets), names, path);
}

std::string gdal_name_of(const CfFile& file, const std::string& variable) {
    const bool is_grouped = variable.find('/') != std::string::npos;
    return CPLString(file.driver()).toupper() + ":\"" + file.path() + "\":" +
           (file.driver() == "HDF5"                 ? "//"
            : is_grouped || file.driver() == "Zarr" ? "/"
                                                    : "") +
           variable;
}

std::shared_ptr<GDALDataset> open_quietly(const std::string& name) {
    const Quiet quiet;
    return GDALDatasetUniquePtr(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER));
}

// Null if it is not one.
GDALDatasetUniquePtr open_cube(const std::string& name, const std::string& path,
                               const Strings& variables) {
    const Address address = address_of(name);
    const std::shared_ptr<const CfFile> file =
        address.driver.empty() ? nullptr : CfFile::open(address.file, address.driver);
    if (!file) return nullptr;
    Strings choices = address.variable.empty() ? file->variable_names() : Strings{address.variable};
    const std::optional<CfVariable> first =
        choices.empty() ? std::nullopt : file->variable(choices[0]);
    // GDAL knows other conventions for HDF5.
    if (!first || (file->driver() == "HDF5" && !first->has_axes)) return nullptr;
    // A sidecar speaks of the file's only variable by the file's own name.
    std::shared_ptr<GDALDataset> whole = file->driver() == "netCDF" ? open_quietly(name) : nullptr;
    const std::string whole_variable =
        whole && whole->GetRasterCount() > 0 ? name_in(*file, address, *whole) : "";
    if (variables.empty() && file->variable(whole_variable)) choices = {whole_variable};
    const std::vector<size_t> chosen =
        choose(variables, choices, path, gdal_name_of(*file, choices[0]));
    std::vector<GDALDatasetUniquePtr> datasets;
    Strings names;
    for (const size_t place : chosen) {
        const std::string& variable = names.emplace_back(choices[place]);
        const std::string own_name =
            variable == whole_variable ? name : gdal_name_of(*file, variable);
        const std::shared_ptr<GDALDataset> plain = variable == whole_variable ? whole
                                                   : file->driver() != "HDF5"
                                                       ? open_quietly(own_name)
                                                       : nullptr;
        datasets.push_back(named(
            raster_of(file, file->variable(variable).value(), plain, cache_size() / chosen.size()),
            own_name));
    }
    return datasets.size() == 1 ? std::move(datasets[0])
                                : stack_variables(std::move(datasets), names, path);
}

}  // namespace

size_t cache_size() {
    const GIntBig megabytes = CPLAtoGIntBig(CPLGetConfigOption("K2R_CACHEMAX", "128"));
    return static_cast<size_t>(std::clamp<GIntBig>(megabytes, 1, 1 << 24)) << 20;
}

std::vector<size_t> match_variable(const std::string& name, const Strings& choices,
                                   const std::string& path) {
    const auto last_part = [](const std::string& text) {
        return text.c_str() + (text.rfind('/') + 1);
    };
    const std::string wanted = name.substr(name.starts_with('/') ? 1 : 0);
    std::vector<size_t> found;
    for (int leniency = 0; leniency < 3 && found.empty() && !name.empty(); ++leniency) {
        for (size_t i = 0; i < choices.size(); ++i) {
            const std::string& one = choices[i];
            if (leniency == 0   ? one == wanted || one == name
                : leniency == 1 ? last_part(one) == wanted || one == last_part(wanted)
                                : EQUAL(last_part(one), wanted.c_str()))
                found.push_back(i);
        }
    }
    if (!found.empty()) return found;
    Strings distinct;
    std::set<std::string> seen{""};
    std::ranges::copy_if(choices, std::back_inserter(distinct),
                         [&](const std::string& one) { return seen.insert(one).second; });
    throw Error(path + ": it has no variable '" + name + "'" +
                (distinct.empty() ? ", nor any band with a name; choose bands with -b"
                                  : "; -var takes " + listed(distinct)));
}

GDALDatasetUniquePtr open_gdal_raster(const std::string& path, const Strings& variables,
                                      const Strings& open_options) {
    silence_hdf5_on_this_thread();
    const std::string name = dataset_in_archive(path, GDAL_OF_RASTER).name;
    if (GDALDatasetUniquePtr cube =
            open_options.empty() ? open_cube(name, path, variables) : nullptr)
        return cube;
    GDALDatasetUniquePtr dataset = open_plain(name, path, open_options);
    if (dataset->GetRasterCount() == 0)
        return open_subdatasets(*dataset, path, variables, open_options);
    if (!EQUAL(dataset->GetDriverName(), "VRT")) return dataset;
    const std::optional<CfSubset> subset = find_cf_subset(*dataset);
    return subset ? named(correct_subset(std::move(dataset), *subset), name) : std::move(dataset);
}

GDALDatasetUniquePtr by_cf_conventions(GDALDataset& source) {
    if (source.GetRasterCount() == 0) return nullptr;
    const std::shared_ptr<GDALDataset> borrowed(std::shared_ptr<void>(), &source);
    if (EQUAL(source.GetDriverName(), "VRT")) {
        const std::optional<CfSubset> subset = find_cf_subset(source);
        return subset ? named(correct_subset(borrowed, *subset), source.GetDescription()) : nullptr;
    }
    if (!EQUAL(source.GetDriverName(), "netCDF") || source.GetAccess() == GA_Update ||
        source.GetOpenOptions() != nullptr)
        return nullptr;
    const Address address = address_of(source.GetDescription());
    const std::shared_ptr<const CfFile> file = CfFile::open(address.file, "netCDF");
    std::optional<CfVariable> variable =
        file ? file->variable(name_in(*file, address, source)) : std::nullopt;
    // A mere name is too little to make a copy differ from what GDAL shows.
    if (variable && variable->has_usual_order() &&
        is_only_named(variable->dimensions[variable->x]) &&
        !describe_but_for_crs(source).geotransform)
        variable->has_axes = false;
    return variable
               ? named(raster_of(file, *variable, borrowed, cache_size()), source.GetDescription())
               : nullptr;
}

}  // namespace k2r
