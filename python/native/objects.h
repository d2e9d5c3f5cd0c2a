// Small conversions between Python objects and ours.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <optional>
#include <string_view>

namespace k2r::python {

namespace py = pybind11;

// A message or a field may hold a file's own text, which need not be UTF-8.
inline py::object text_of(std::string_view bytes) {
    PyObject* text = PyUnicode_DecodeUTF8(bytes.data(), std::ssize(bytes), "replace");
    if (text == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(text);
}

// Nothing if the key is absent.
template <class T>
std::optional<T> item(const py::dict& given, const char* key) {
    PyObject* found = PyDict_GetItemString(given.ptr(), key);
    return found != nullptr ? std::optional(py::handle(found).cast<T>()) : std::nullopt;
}

// Leaves `target` alone if the key is absent.
template <class T>
void take(const py::dict& given, const char* key, T& target) {
    if (auto found = item<T>(given, key)) target = std::move(*found);
}

// A reference that may be copied and released without the GIL.
inline std::shared_ptr<py::object> share(py::object object) {
    return {new py::object(std::move(object)), [](py::object* held) {
                const py::gil_scoped_acquire gil;
                delete held;
            }};
}

}  // namespace k2r::python
