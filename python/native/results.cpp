#include "native/results.h"

#include <pybind11/numpy.h>

namespace k2r::python {
namespace {

using namespace pybind11::literals;

// Takes over the items.
template <class T>
py::array array_of(std::vector<T>& items) {
    auto owner = std::make_unique<std::vector<T>>(std::move(items));
    const py::capsule keeper(owner.get(),
                             [](void* kept) { delete static_cast<std::vector<T>*>(kept); });
    const std::vector<T>& kept = *owner.release();
    return py::array_t<T>(std::ssize(kept), kept.data(), keeper);
}

template <class Make>
py::object make_list(size_t count, Make make) {
    constexpr size_t items_per_check = 1 << 16;
    py::list list(count);
    for (size_t i = 0; i < count; ++i) {
        if (i % items_per_check == items_per_check - 1 && PyErr_CheckSignals() != 0)
            throw py::error_already_set();
        list[i] = make(i);
    }
    return list;
}

std::string_view string_at(const ByteStrings& strings, size_t i) {
    const int64_t begin = i == 0 ? 0 : strings.ends[i - 1];
    return std::string_view(strings.bytes).substr(begin, strings.ends[i] - begin);
}

py::object number_of(Number value) {
    if (const auto whole = value.to_int64()) return py::int_(*whole);
    if (const auto whole = value.to_uint64()) return py::int_(*whole);
    return py::float_(value.to_double());
}

py::dict coordinates_of(const BandLabel& label) {
    py::dict found;
    for (const Coordinate& one : label.coordinates) {
        const std::optional<Number> number = parse_decimal(one.value);
        found[text_of(one.dimension)] =
            number ? number_of(*number) : py::object(text_of(one.value));
    }
    return found;
}

py::dict added_column(ResultColumn& column, const ResultField& field) {
    constexpr const char* kinds[] = {"real", "integer", "instant", "verdict", "text"};
    py::dict out("name"_a = text_of(column.name),
                 "kind"_a = kinds[static_cast<size_t>(column.kind)], "origin"_a = column.origin);
    if (column.class_value) out["class_value"] = number_of(*column.class_value);
    if (column.texts)
        out["choices"] =
            make_list(column.texts->size(), [&](size_t i) { return text_of((*column.texts)[i]); });
    if (field.band) {
        const BandLabel& label = field.band->label;
        const size_t suffix = field.class_suffix ? field.class_suffix->size()
                                                 : column.name.size() - field.statistic.size();
        out["band"] = py::dict("statistic"_a = column.name.substr(0, column.name.size() - suffix),
                               "number"_a = field.band->number,
                               "variable"_a = text_of(label.is_description ? "" : label.variable),
                               "time"_a = label.time, "coordinates"_a = coordinates_of(label));
    }
    if (column.kind == NewField::Kind::Real) {
        out["values"] = array_of(column.reals);
    } else {
        out["values"] = array_of(column.integers);
        out["is_null"] = array_of(column.is_null);
    }
    return out;
}

py::object item_of(const AttributeColumn& column, size_t i) {
    switch (column.kind) {
        case AttributeColumn::Kind::Real:
            return py::float_(column.reals[i]);
        case AttributeColumn::Kind::Text:
            return text_of(string_at(column.strings, i));
        case AttributeColumn::Kind::Binary:
            return py::bytes(string_at(column.strings, i));
        case AttributeColumn::Kind::Boolean:
            return py::bool_(column.integers[i] != 0);
        default:
            return py::int_(column.integers[i]);
    }
}

py::object objects_of(const AttributeColumn& column) {
    return make_list(column.is_null.size(), [&](size_t i) -> py::object {
        if (column.is_null[i] != 0) return py::none();
        if (!column.is_list) return item_of(column, i);
        const int64_t begin = i == 0 ? 0 : column.list_ends[i - 1];
        return make_list(column.list_ends[i] - begin,
                         [&](size_t j) { return item_of(column, begin + j); });
    });
}

py::dict copied_column(AttributeColumn& column) {
    using Kind = AttributeColumn::Kind;
    py::dict out("name"_a = text_of(column.name), "is_last"_a = column.is_last);
    if (column.is_list || column.kind == Kind::Text || column.kind == Kind::Binary) {
        out["kind"] = "object";
        out["values"] = objects_of(column);
        return out;
    }
    out["kind"] = column.kind == Kind::Integer   ? "integer"
                  : column.kind == Kind::Boolean ? "boolean"
                  : column.kind == Kind::Real    ? "real"
                  : column.kind == Kind::Date    ? "date"
                  : column.has_zone              ? "instant"
                                                 : "local time";
    out["values"] = column.kind == Kind::Real ? array_of(column.reals) : array_of(column.integers);
    out["is_null"] = array_of(column.is_null);
    if (!column.impossible_dates.empty()) out["texts"] = column.impossible_dates;
    return out;
}

py::object cell_of(const FoundCell& found, bool names_band) {
    const py::object value = found.value.is_finite() ? number_of(found.value)
                                                     : py::str(found.value > 0 ? "inf" : "-inf");
    py::dict cell("value"_a = value, "col"_a = found.cell.x, "row"_a = found.cell.y,
                  "x"_a = found.centre.x, "y"_a = found.centre.y);
    if (found.band > 0) cell["band"] = found.band;
    const BandLabel& label = found.label;
    if (label.time) cell["time"] = format_time(*label.time);
    if (names_band && !label.variable.empty()) cell["variable"] = text_of(label.variable);
    if (names_band && !label.coordinates.empty()) cell["dimensions"] = coordinates_of(label);
    return cell;
}

}  // namespace

py::dict to_python(ResultTable table) {
    py::list added, copied;
    for (ResultColumn& column : table.columns)
        added.append(added_column(column, table.fields[column.origin]));
    py::object geometries = py::none();
    if (table.attributes) {
        for (AttributeColumn& column : table.attributes->columns)
            copied.append(copied_column(column));
        if (const auto& wkb = table.attributes->geometries) {
            geometries = make_list(wkb->ends.size(), [&](size_t i) {
                const std::string_view bytes = string_at(*wkb, i);
                return bytes.empty() ? py::none() : py::object(py::bytes(bytes));
            });
        }
    }
    return py::dict("ids"_a = array_of(table.feature_ids), "rows"_a = array_of(table.row_features),
                    "added"_a = added, "copied"_a = copied, "geometries"_a = geometries);
}

py::dict to_python(const QueryAnswers& answers, const QueryRequest& request) {
    py::dict found;
    if (answers.matches)
        found[request.values.match == Match::Any ? "any" : "all"] = *answers.matches;
    if (answers.count) found["count"] = number_of(*answers.count);
    for (const auto& [name, cells] : {std::pair("min", answers.min), {"max", answers.max}}) {
        if (cells)
            found[name] =
                cells->empty() ? py::none() : cell_of(cells->front(), answers.has_several_bands);
    }
    if (const auto& cells = answers.ranked)
        found[request.values.end == End::Highest ? "top" : "bottom"] =
            make_list(cells->size(),
                      [&](size_t i) { return cell_of((*cells)[i], answers.has_several_bands); });
    return found;
}

}  // namespace k2r::python
