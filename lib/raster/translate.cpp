#include "raster/translate.h"

#include <gdal_utils.h>

#include "io/staging.h"

namespace k2r {

void translate_to_k2r(GDALDataset& source, const std::string& output, Strings options,
                      Reporter& reporter) {
    options.insert(options.end(), {"-of", "K2R"});
    const std::unique_ptr<GDALTranslateOptions, decltype(&GDALTranslateOptionsFree)> parsed(
        GDALTranslateOptionsNew(list_of(options).List(), nullptr), GDALTranslateOptionsFree);
    if (!parsed) throw_gdal_error("the options are not those of gdal_translate");
    ProgressRelay relay{reporter, {}};
    GDALTranslateOptionsSetProgress(parsed.get(), ProgressRelay::call, &relay);

    check_replaceable(output, true, strings_of(CPLStringList(source.GetFileList()).List()));
    Staging staging(output);
    GDALDatasetH result = GDALTranslate(staging.path().c_str(), GDALDataset::ToHandle(&source),
                                        parsed.get(), nullptr);
    if (result != nullptr) GDALClose(result);
    relay.rethrow();
    const std::string name = source.GetDescription();
    if (result == nullptr)
        throw_gdal_error("cannot convert " + (name.empty() ? "the raster" : name));
    staging.commit(raster_sidecars(output));
    reporter.finish();
}

}  // namespace k2r
