#include "utils/query_answers.h"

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

Spelled spell(const FoundCell& found, bool names_band) {
    const Point at = found.centre;
    const std::string column = std::to_string(found.cell.x), row = std::to_string(found.cell.y);
    const std::string x = format_exact(at.x), y = format_exact(at.y);
    Spelled cell{format_value(found.value) + " at col " + column + ", row " + row + " (" + x +
                     ", " + y + ")",
                 "{\"value\": " + json_number(found.value) + ", \"col\": " + column +
                     ", \"row\": " + row + ", \"x\": " + x + ", \"y\": " + y};
    if (found.band > 0) cell.json += ", \"band\": " + std::to_string(found.band);
    if (found.time) cell.json += R"(, "time": ")" + format_time(*found.time) + "\"";
    if (names_band)
        cell.text += " in band " + std::to_string(found.band) +
                     (found.time ? ", " + format_time(*found.time) : "");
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
