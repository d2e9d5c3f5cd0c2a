// k2r._native: the public functions, without the GIL and open to Ctrl-C.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <atomic>
#include <future>

#include "k2r/k2r.h"

namespace py = pybind11;

namespace {

using Words = std::vector<std::string>;

// A message may quote a file's own text, which need not be UTF-8.
py::object text_of(const std::string& message) {
    return py::bytes(message).attr("decode")("utf-8", "replace");
}

std::string dispatch(const std::string& name, const Words& operands, const Words& options,
                     const k2r::Monitor& monitor) {
    if (name == "query") return k2r::query(operands.at(0), operands.at(1), options, monitor);
    if (name == "convert") {
        k2r::convert(operands.at(0), operands.at(1), options, monitor);
    } else {
        k2r::join(operands.at(0), operands.at(1), operands.at(2), options, monitor);
    }
    return "";
}

// Python sees signals only on its main thread, so the work gets a thread of its own.
py::tuple run(const std::string& name, const Words& operands, const Words& options,
              const py::object& progress) {
    Words warnings;
    std::string counters;
    std::atomic<bool> stop = false;
    std::exception_ptr raised;  // guarded by the GIL
    const bool has_progress = !progress.is_none();
    const auto report = [&](double share) {
        if (!has_progress || stop) return !stop;
        const py::gil_scoped_acquire gil;
        try {
            const py::object answer = progress(share);
            return answer.is_none() || py::bool_(answer);
        } catch (const py::error_already_set&) {
            raised = std::current_exception();
            return false;
        }
    };
    const k2r::Monitor monitor{report, [&](const std::string& line) { warnings.push_back(line); },
                               [&](const std::string& json) { counters = json; }};
    std::future<std::string> work =
        std::async(std::launch::async, [&] { return dispatch(name, operands, options, monitor); });
    const auto is_done = [&] {
        const py::gil_scoped_release released;
        return work.wait_for(std::chrono::milliseconds(50)) == std::future_status::ready;
    };
    while (!is_done()) {
        if (stop || PyErr_CheckSignals() == 0) continue;
        raised = std::make_exception_ptr(py::error_already_set());
        stop = true;
    }
    if (raised) std::rethrow_exception(raised);
    const std::string printed = work.get();
    py::list lines;
    for (const std::string& line : warnings) lines.append(text_of(line));
    return py::make_tuple(printed, counters, lines);
}

void raise_as(const char* type, const char* message) {
    const py::object error = py::module_::import("k2r._errors").attr(type);
    PyErr_SetObject(error.ptr(), text_of(message).ptr());
}

}  // namespace

PYBIND11_MODULE(_native, module) {
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(std::move(thrown));
        } catch (const k2r::Cancelled& error) {
            raise_as("Cancelled", error.what());
        } catch (const k2r::Error& error) {
            raise_as("Error", error.what());
        }
    });
    module.def("run", run);
    module.def("version", k2r::version);
    module.def("register_drivers", k2r::register_drivers);
}
