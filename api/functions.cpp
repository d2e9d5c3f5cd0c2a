// The public functions of k2r/k2r.h.

#include <gdal_utils.h>

#include "driver/driver.h"
#include "io/staging.h"
#include "raster/raster_input.h"
#include "utils/command.h"

namespace k2r {
namespace {

std::string run(const std::unique_ptr<Command>& command, Options words, const Strings& operands,
                const Monitor& monitor) {
    register_drivers();
    words.emplace_back("--");
    words.insert(words.end(), operands.begin(), operands.end());
    Reporter reporter(monitor);
    const Reporter::Scope scope(reporter);
    command->parse(words);
    return command->run(reporter);
}

}  // namespace

std::string version() {
    return K2R_VERSION;
}

void register_drivers() {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    if (GDALGetDriverByName("GTiff") == nullptr) GDALAllRegister();
    GDALRegister_K2R();
}

void convert(const std::string& source, const std::string& output, const Options& options,
             const Monitor& monitor) {
    register_drivers();
    Reporter reporter(monitor);
    const Reporter::Scope scope(reporter);
    Strings words = options;
    words.insert(words.end(), {"-of", "K2R"});
    const std::unique_ptr<GDALTranslateOptions, decltype(&GDALTranslateOptionsFree)> parsed(
        GDALTranslateOptionsNew(list_of(words).List(), nullptr), GDALTranslateOptionsFree);
    if (!parsed) throw_gdal_error("the options are not those of gdal_translate");
    ProgressRelay relay{reporter, {}};
    GDALTranslateOptionsSetProgress(parsed.get(), ProgressRelay::call, &relay);

    const GDALDatasetUniquePtr input = open_gdal_raster(source);
    check_replaceable(output, true, strings_of(CPLStringList(input->GetFileList()).List()));
    Staging staging(output);
    GDALDatasetH result = GDALTranslate(staging.path().c_str(), GDALDataset::ToHandle(input.get()),
                                        parsed.get(), nullptr);
    if (result != nullptr) GDALClose(result);
    relay.rethrow();
    if (result == nullptr) throw_gdal_error("cannot convert " + source);
    staging.commit(raster_sidecars(output));
    reporter.finish();
}

void join(const std::string& raster, const std::string& vector, const std::string& output,
          const Options& options, const Monitor& monitor) {
    run(make_join_command(), options, {raster, vector, output}, monitor);
}

std::string query(const std::string& raster, const std::string& output, const Options& options,
                  const Monitor& monitor) {
    return run(make_query_command(), options,
               output.empty() ? Strings{raster} : Strings{raster, output}, monitor);
}

void append(const std::string& series, const std::vector<std::string>& rasters,
            const Options& options, const Monitor& monitor) {
    Strings operands{series};
    operands.insert(operands.end(), rasters.begin(), rasters.end());
    run(make_append_command(), options, operands, monitor);
}

std::string index(const std::string& vector, const Options& options, const Monitor& monitor) {
    return run(make_index_command(), options, {vector}, monitor);
}

}  // namespace k2r
