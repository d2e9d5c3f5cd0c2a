#include "utils/query_answers.h"

#include <cpl_json.h>

namespace k2r {
namespace {

// Each answer is kept in both spellings.
struct Spelled {
    std::string text, json;
};

Spelled plain(const std::string& word) {
    return {word, word};
}

std::string json_number(Number value) {
    return value.is_finite() ? format_value(value) : value > 0 ? "\"inf\"" : "\"-inf\"";
}

std::string json_text(const std::string& text) {
    CPLJSONArray list;
    list.Add(text);
    const std::string spelled = list.Format(CPLJSONObject::PrettyFormat::Plain);
    return spelled.substr(1, spelled.size() - 2);
}

Spelled spell(const FoundCell& found, bool names_band) {
    const Point at = found.centre;
    const std::string column = std::to_string(found.cell.x), row = std::to_string(found.cell.y);
    const std::string x = format_exact(at.x), y = format_exact(at.y);
    Spelled cell{format_value(found.value) + " at col " + column + ", row " + row + " (" + x +
                     ", " + y + ")",
                 "{\"value\": " + json_number(found.value) + ", \"col\": " + column +
                     ", \"row\": " + row + ", \"x\": " + x + ", \"y\": " + y};
    if (found.band > 0) cell.json += ", \"band\": " + std::to_string(found.band);
    if (found.label.time) cell.json += R"(, "time": ")" + format_time(*found.label.time) + "\"";
    if (names_band)
        cell.text += " in band " + std::to_string(found.band) +
                     (found.label.time ? ", " + format_time(*found.label.time) : "");
    const BandLabel& label = found.label;
    if (names_band && !label.variable.empty()) {
        cell.json += R"(, "variable": )" + json_text(label.variable);
        cell.text += ", " + label.variable;
    }
    for (size_t i = 0; names_band && i < label.coordinates.size(); ++i) {
        const Coordinate& one = label.coordinates[i];
        const std::optional<Number> number = parse_decimal(one.value);
        cell.json.append(i == 0 ? R"(, "dimensions": {)" : ", ")
            .append(json_text(one.dimension))
            .append(": ");
        cell.json.append(number ? json_number(*number) : json_text(one.value))
            .append(i + 1 == label.coordinates.size() ? "}" : "");
        cell.text.append(", ").append(one.dimension).append(" ").append(one.value);
    }
    cell.json += "}";
    return cell;
}

}  // namespace

std::string format_answers(const QueryAnswers& answers, const QueryRequest& request, bool as_json) {
    std::vector<std::pair<std::string, Spelled>> lines;
    if (answers.matches)
        lines.emplace_back(request.values.match == Match::Any ? "any" : "all",
                           plain(*answers.matches ? "true" : "false"));
    if (answers.count) lines.emplace_back("count", plain(format_value(*answers.count)));
    for (const auto& [name, cells] : {std::pair("min", answers.min), {"max", answers.max}}) {
        if (cells)
            lines.emplace_back(name, cells->empty()
                                         ? Spelled{"none", "null"}
                                         : spell(cells->front(), answers.has_several_bands));
    }
    if (answers.ranked) {
        Spelled list;
        for (size_t rank = 0; const FoundCell& found : *answers.ranked) {
            const Spelled cell = spell(found, answers.has_several_bands);
            list.json += (rank == 0 ? "" : ", ") + cell.json;
            list.text += "\n  " + std::to_string(++rank) + ": " + cell.text;
        }
        lines.emplace_back(request.values.end == End::Highest ? "top" : "bottom",
                           Spelled{list.text.empty() ? "none" : list.text, "[" + list.json + "]"});
    }
    std::string out;
    for (const auto& [name, spelled] : lines) {
        if (as_json)
            out.append(out.empty() ? "{\"" : ", \"")
                .append(name)
                .append("\": ")
                .append(spelled.json);
        if (!as_json)
            out.append(name)
                .append(spelled.text[0] == '\n' ? ":" : ": ")
                .append(spelled.text)
                .append("\n");
    }
    return as_json && !out.empty() ? out + "}\n" : out;
}

}  // namespace k2r
