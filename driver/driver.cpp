#include "driver/driver.h"

#include "driver/created_dataset.h"
#include "driver/dataset.h"
#include "driver/updated_dataset.h"
#include "io/errors.h"

namespace k2r {
namespace {

int identify(GDALOpenInfo* info) {
    // A file system that cannot write shows no header either, and its user should be told why.
    const std::string_view name = info->pszFilename;
    return Dataset::identify(info) != 0 ||
           (info->eAccess == GA_Update && info->fpL == nullptr && name.ends_with(".k2r") &&
            !is_native_or_memory(info->pszFilename) && exists(info->pszFilename));
}

GDALDataset* open_dataset(GDALOpenInfo* info) {
    if (identify(info) == 0) return nullptr;
    return info->eAccess == GA_Update ? UpdatedDataset::open(info) : Dataset::open(info);
}

GDALDataset* create(const char* path, int width, int height, int bands, GDALDataType type,
                    CSLConstList options) {
    GDALDataset* dataset = nullptr;
    guarded([&] {
        dataset =
            new CreatedDataset(path, {width, height}, bands, type, parse_creation_options(options));
    });
    return dataset;
}

GDALDataset* create_copy(const char* path, GDALDataset& source, CSLConstList list,
                         const Progress& progress) {
    GDALDataset* dataset = nullptr;
    guarded([&] {
        const CreationOptions options = parse_creation_options(list);
        for (const std::string& file : strings_of(CPLStringList(source.GetFileList()).List())) {
            if (is_same_file(file, path))
                throw Error(std::string(path) + ": the output is also the source");
        }
        Output output(path);
        convert_dataset(source, output, options, progress);
        if (const Quiet quiet; !STARTS_WITH(path, "/vsistdout")) {
            GDALOpenInfo info(path, GA_ReadOnly);
            dataset = Dataset::open(&info);
        }
        // What went to a stream cannot be read back, but callers take null for a failure.
        if (dataset == nullptr)
            dataset =
                new StagedDataset(source.GetRasterXSize(), source.GetRasterYSize(), "/vsimem/");
    });
    return dataset;
}

std::string type_names() {
    std::string names;
    for (int type = GDT_Byte; type < GDT_TypeCount; ++type) {
        names.append(names.empty() ? "" : " ")
            .append(GDALGetDataTypeName(static_cast<GDALDataType>(type)));
    }
    return names;
}

void register_driver() {
    auto driver = std::make_unique<GDALDriver>();
    driver->SetDescription("K2R");
    driver->SetMetadataItem(GDAL_DMD_LONGNAME, "Compact self-indexed raster");
    driver->SetMetadataItem(GDAL_DMD_EXTENSION, "k2r");
    driver->SetMetadataItem(GDAL_DMD_EXTENSIONS, "k2r");
    driver->SetMetadataItem(GDAL_DMD_CREATIONDATATYPES, type_names().c_str());
    driver->SetMetadataItem(GDAL_DMD_CREATIONOPTIONLIST, creation_option_list);
    for (const char* capability :
         {GDAL_DCAP_RASTER, GDAL_DCAP_VIRTUALIO, GDAL_DCAP_COORDINATE_EPOCH}) {
        driver->SetMetadataItem(capability, "YES");
    }
    driver->pfnIdentify = identify;
    driver->pfnOpen = open_dataset;
    driver->pfnCreate = [](const char* path, int width, int height, int bands, GDALDataType type,
                           auto options) {
        return create(path, width, height, bands, type, options);
    };
    driver->pfnCreateCopy = [](const char* path, GDALDataset* source, int /*strict*/, auto options,
                               GDALProgressFunc progress, void* data) {
        return create_copy(path, *source, options, {progress, data});
    };
    GetGDALDriverManager()->RegisterDriver(driver.release());
}

}  // namespace
}  // namespace k2r

void GDALRegister_K2R() {
    if (GDAL_CHECK_VERSION("K2R") && GDALGetDriverByName("K2R") == nullptr)
        k2r::guarded(k2r::register_driver);
}
