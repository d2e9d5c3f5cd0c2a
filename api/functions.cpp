// The utilities as functions.

#include "driver/driver.h"
#include "io/gdal_task.h"
#include "raster/translate.h"
#include "raster/variables.h"
#include "utils/command.h"

namespace k2r {
namespace {

std::string run(const std::unique_ptr<Command>& command, Options words, const Strings& operands,
                const Monitor& monitor) {
    register_drivers();
    words.emplace_back("--");
    words.insert(words.end(), operands.begin(), operands.end());
    return GdalTask(monitor).run([&](Reporter& reporter) {
        command->parse(words);
        return command->run(reporter);
    });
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
    GdalTask(monitor).run([&](Reporter& reporter) {
        translate_to_k2r(*open_gdal_raster(source), output, options, reporter);
    });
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
