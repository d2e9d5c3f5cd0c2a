// k2r._native: the typed requests of lib/run, for the package's own use.

#include "io/vsi_file.h"
#include "native/job.h"
#include "native/joins.h"
#include "native/raster_argument.h"
#include "native/requests.h"
#include "native/results.h"
#include "raster/translate.h"

namespace k2r::python {
namespace {

OnCancel on_cancel(const RasterArgument& raster) {
    return raster.is_borrowed() ? OnCancel::MustWait : OnCancel::MayLeave;
}

py::tuple open_for_reuse(const py::handle& given, const py::dict& keywords, bool may_wait) {
    const RasterOptions options = raster_options(keywords);
    const auto raster = std::make_shared<RasterArgument>(given);
    const py::tuple said =
        run_job([=](Reporter& reporter) { *raster = raster->opened(reporter, options, may_wait); },
                py::none(), on_cancel(*raster));
    return py::make_tuple(said[0], said[1], *raster);
}

py::tuple convert(const py::handle& given, const std::string& output, const Strings& options,
                  const Strings& variables, const py::object& progress) {
    const RasterArgument source(given);
    Strings words;
    for (const std::string& option : options) words.insert(words.end(), {"-co", option});
    const py::tuple said = run_job(
        [=](Reporter& reporter) {
            translate_to_k2r(*source.dataset(variables), output, words, reporter);
        },
        progress, on_cancel(source));
    return py::make_tuple(said[0], said[1], py::none());
}

py::tuple query(const py::handle& given, const std::string& output, const py::dict& keywords,
                const py::object& progress) {
    const RasterArgument raster(given);
    const AddedArguments added(keywords);
    const QueryRequest request = query_request(keywords, output);
    const auto answers = std::make_shared<QueryAnswers>();
    const py::tuple said = run_job(
        [=](Reporter& reporter) {
            *answers = run_query(request, raster.open(reporter, request.source.options),
                                 added.open(reporter), reporter);
        },
        progress, added.is_borrowed() ? OnCancel::MustWait : on_cancel(raster));
    return py::make_tuple(said[0], said[1], to_python(*answers, request));
}

// Objects of osgeo can be used only if it runs on the same copy of GDAL, and so has our drivers.
uintptr_t driver_address(const std::string& name) {
    return reinterpret_cast<uintptr_t>(GDALGetDriverByName(name.c_str()));
}

void raise_as(const char* type, const char* message) {
    const py::object error = py::module_::import("k2r._errors").attr(type);
    PyErr_SetObject(error.ptr(), text_of(message).ptr());
}

void define(py::module_& module) {
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const Cancelled& error) {
            raise_as("Cancelled", error.what());
        } catch (const Error& error) {
            raise_as("Error", error.what());
        }
    });
    prepare_for_exit();
    py::class_<RasterArgument>(module, "OpenRaster", py::module_local())
        .def("grid", &RasterArgument::grid)
        .def("extent", &RasterArgument::extent);
    module.def("open", open_for_reuse);
    module.def("convert", convert);
    module.def("query", query);
    module.def("join_layer", join_layer);
    module.def("join_wkb", join_wkb);
    module.def("sample_layer", sample_layer);
    module.def("count_features", count_features);
    module.def("split_list", split_list);
    module.def("exists", exists, py::call_guard<py::gil_scoped_release>());
    module.def("driver_address", driver_address);
    module.def("version", version);
    module.def("register_drivers", register_drivers);
}

}  // namespace
}  // namespace k2r::python

PYBIND11_MODULE(_native, module) {
    k2r::python::define(module);
}
