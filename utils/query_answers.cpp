// The short answers of gdal_k2query.

#include "run/layer_sink.h"
#include "run/window_query.h"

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

Spelled spell(const WindowQuery& query, const RankedCell& found) {
    const Point at = query.georef.centre(found.cell);
    const std::string column = std::to_string(found.cell.x), row = std::to_string(found.cell.y);
    const std::string x = format_number(at.x), y = format_number(at.y);
    Spelled cell{format_value(found.value) + " at col " + column + ", row " + row + " (" + x +
                     ", " + y + ")",
                 "{\"value\": " + json_number(found.value) + ", \"col\": " + column +
                     ", \"row\": " + row + ", \"x\": " + x + ", \"y\": " + y};
    const SelectedBand& band = query.bands[found.band];
    if (band.number > 0) cell.json += ", \"band\": " + std::to_string(band.number);
    if (band.time) cell.json += R"(, "time": ")" + format_time(*band.time) + "\"";
    if (query.bands.size() > 1)
        cell.text += " in band " + std::to_string(band.number) +
                     (band.time ? ", " + format_time(*band.time) : "");
    cell.json += "}";
    return cell;
}

bool matches(const WindowQuery& query, Match match) {
    MatchState state;
    for (size_t band = 0; band < query.bands.size() && !state.is_settled(match); ++band) {
        search(query.region(band), query.keys[band], match, state);
    }
    return state.matches(match);
}

}  // namespace

std::vector<RankedCell> WindowQuery::best(End end, uint64_t count) const {
    std::vector<RankedCell> found;
    for (size_t i = 0; i < bands.size() && !window.empty(); ++i) {
        const Band& band = bands[i].band;
        const auto known = static_cast<ptrdiff_t>(found.size());
        for (const KeyedCell& cell :
             best_cells(cursor, *band.plane, window, KeyOrder(band, end), keys[i], count)) {
            found.push_back({cell, i, band.value(cell.key)});
        }
        std::ranges::inplace_merge(found, found.begin() + known, {}, [end](const RankedCell& one) {
            return end == End::Highest ? -one.value : one.value;
        });
        found.resize(std::min<uint64_t>(found.size(), count));
    }
    return found;
}

std::string answer(const WindowQuery& query, const Questions& questions, bool as_json) {
    std::vector<std::pair<std::string, Spelled>> answers;
    if (questions.match) {
        answers.emplace_back(*questions.match == Match::Any ? "any" : "all",
                             plain(matches(query, *questions.match) ? "true" : "false"));
    }
    if (questions.count) {
        Number count = 0;
        for (size_t band = 0; band < query.bands.size(); ++band)
            count += weight_in_range(query.region(band), query.keys[band]);
        answers.emplace_back("count", plain(format_value(count)));
    }
    for (const End end : {End::Lowest, End::Highest}) {
        if (!questions.min_max) break;
        const std::vector<RankedCell> found = query.best(end, 1);
        answers.emplace_back(end == End::Lowest ? "min" : "max",
                             found.empty() ? Spelled{"none", "null"} : spell(query, found[0]));
    }
    if (questions.rank_count > 0) {
        Spelled list;
        for (size_t rank = 0;
             const RankedCell& found : query.best(questions.end, questions.rank_count)) {
            const Spelled cell = spell(query, found);
            list.json += (rank == 0 ? "" : ", ") + cell.json;
            list.text += "\n  " + std::to_string(++rank) + ": " + cell.text;
        }
        answers.emplace_back(
            questions.end == End::Highest ? "top" : "bottom",
            Spelled{list.text.empty() ? "none" : list.text, "[" + list.json + "]"});
    }
    std::string out;
    for (const auto& [name, spelled] : answers) {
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
