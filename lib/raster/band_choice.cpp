#include "raster/band_choice.h"

#include <numeric>
#include <set>

#include "raster/variables.h"

namespace k2r {
namespace {

// A coordinate may have been stored as a Float32.
bool is_same_value(const std::string& a, const std::string& b) {
    const std::vector<double> first = parse_numbers(a), second = parse_numbers(b);
    if (first.size() != 1 || second.size() != 1) return EQUAL(a.c_str(), b.c_str());
    const bool are_whole = first[0] == std::floor(first[0]) && second[0] == std::floor(second[0]);
    return std::abs(first[0] - second[0]) <= (are_whole ? 0 : 2e-7 * std::abs(first[0]));
}

void add_if_new(Strings& all, const std::string& one) {
    constexpr size_t most_listed = 1000;
    if (all.size() < most_listed && std::ranges::find(all, one) == all.end()) all.push_back(one);
}

void keep_along(const std::string& name, const Strings& values, std::span<const BandLabel> bands,
                std::vector<size_t>& places, const std::string& path) {
    std::vector<const Coordinate*> along(bands.size());
    Strings dimensions, choices;
    for (const size_t place : places) {
        for (const Coordinate& one : bands[place].coordinates) {
            add_if_new(dimensions, one.dimension);
            if (!EQUAL(one.dimension.c_str(), name.c_str())) continue;
            along[place] = &one;
            add_if_new(choices, one.value);
        }
    }
    if (choices.empty())
        throw Error(path + ": it has no dimension '" + name + "' to choose along" +
                    (dimensions.empty() ? "" : "; -dim takes " + listed(dimensions)) +
                    (bands[places[0]].time ? "; -time chooses times" : ""));
    const auto missing = [&](const std::string& value) {
        return Error(path + ": it has no " + name + " " + value + "; -dim " + name + "= takes " +
                     listed(choices));
    };
    std::vector<bool> is_kept(bands.size());
    for (const std::string& value : values) {
        const auto keep = [&](bool by_alias) {
            bool any = false;
            for (const size_t place : places) {
                const auto is_wanted = [&](const std::string& own) {
                    return is_same_value(own, value);
                };
                if (along[place] == nullptr ||
                    !(by_alias ? std::ranges::any_of(along[place]->aliases, is_wanted)
                               : is_wanted(along[place]->value)))
                    continue;
                any = is_kept[place] = true;
            }
            return any;
        };
        if (!keep(false) && !keep(true)) throw missing(value);
    }
    std::erase_if(places, [&](size_t place) { return along[place] != nullptr && !is_kept[place]; });
}

}  // namespace

void BandChoice::add_dimension(const std::string& text) {
    const size_t equals = text.find('=');
    const Strings values =
        equals != std::string::npos ? split_list(text.substr(equals + 1)) : Strings();
    if (equals == 0 || values.empty())
        throw Error("-dim needs a name and values, as in level=500,850, not '" + text + "'");
    const std::string name = text.substr(0, equals);
    const auto known =
        std::ranges::find(dimensions, name, &decltype(dimensions)::value_type::first);
    Strings& all =
        (known != dimensions.end() ? *known : dimensions.emplace_back(name, Strings())).second;
    all.insert(all.end(), values.begin(), values.end());
}

std::vector<size_t> BandChoice::pick(std::span<const BandLabel> bands,
                                     const std::string& path) const {
    std::vector<size_t> places(variables.empty() ? bands.size() : 0);
    std::iota(places.begin(), places.end(), 0);
    Strings names;
    for (const BandLabel& band : variables.empty() ? bands.first(0) : bands)
        names.push_back(band.variable);
    std::set<size_t> taken;
    for (const std::string& name : variables) {
        for (const size_t place : match_variable(name, names, path)) {
            if (taken.insert(place).second) places.push_back(place);
        }
    }
    for (const auto& [name, values] : dimensions) keep_along(name, values, bands, places, path);
    for (const std::string& name : dimensions.empty() ? Strings() : variables) {
        const std::string& own = names[match_variable(name, names, path)[0]];
        if (std::ranges::none_of(places, [&](size_t place) { return names[place] == own; }))
            throw Error(
                std::string(path).append(": -dim leaves none of the bands of ").append(own));
    }
    return places;
}

}  // namespace k2r
