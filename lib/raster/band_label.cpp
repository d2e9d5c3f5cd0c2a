#include "raster/band_label.h"

#include <cstdio>
#include <utility>

#include "base/number.h"

namespace k2r {
namespace {

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
}

// The short name is such as 50000-ISBL, 2-HTGL or 0-0.1-DBLL.
std::vector<Coordinate> grib_coordinates(const Strings& items) {
    const std::string name = find_item(items, "GRIB_SHORT_NAME");
    const size_t dash = name.rfind('-');
    if (dash == std::string::npos) return {};
    const std::string given = name.substr(0, dash), type = name.substr(dash + 1);
    const bool is_second_edition = !find_item(items, "GRIB_PDS_PDTN").empty();
    const std::vector<double> level = parse_numbers(given);
    // Pressures are in hectopascals, as the first edition has them and as people ask for them.
    const bool is_in_pascals = type == "ISBL" && is_second_edition && level.size() == 1;
    std::vector<Coordinate> coordinates{{"level",
                                         is_in_pascals ? format_number(level[0] / 100) : given,
                                         false,
                                         true,
                                         {name, given}},
                                        {"level_type", type, false, true}};
    // In the templates for a member of an ensemble.
    constexpr int member_place = 16;
    const CPLStringList values(
        CSLTokenizeString(find_item(items, "GRIB_PDS_TEMPLATE_ASSEMBLED_VALUES").c_str()));
    if (is_among(find_item(items, "GRIB_PDS_PDTN"), {"1", "11"}) && values.size() > member_place)
        coordinates.push_back({"member", values[member_place], false, true});
    return coordinates;
}

}  // namespace

std::string BandLabel::series() const {
    std::string key = is_description ? "" : variable;
    for (const Coordinate& one : coordinates)
        key.append("\n").append(one.dimension).append("=").append(one.value);
    return key;
}

std::string BandLabel::name() const {
    std::string text = variable;
    for (const Coordinate& one : coordinates)
        text.append(text.empty() ? "" : "_")
            .append(parse_numbers(one.value).empty() ? "" : one.dimension)
            .append(one.value);
    if (time) {
        std::string stamp = format_time(*time);
        stamp.pop_back();
        for (const std::string_view idle : {"T00:00:00", ":00"}) {
            if (stamp.ends_with(idle)) stamp.resize(stamp.size() - idle.size());
        }
        std::erase_if(stamp, [](char letter) { return letter == '-' || letter == ':'; });
        text.append(text.empty() ? "" : "_").append(stamp);
    }
    std::ranges::replace_if(
        text,
        [](unsigned char letter) {
            return letter < 0x80 && std::isalnum(letter) == 0 && letter != '.' && letter != '-';
        },
        '_');
    return text;
}

void BandLabel::write_time(Strings& items) const {
    if (time) put_item(items, time_item, format_time(*time));
    if (own_date)
        put_item(items, date_item,
                 CPLSPrintf("%04d-%02d-%02d", own_date->year, own_date->month, own_date->day));
}

void BandLabel::set_time(const TimeAxis& axis, double value) {
    const std::optional<Moment> moment = axis.moment(value);
    time = moment ? axis.time(*moment) : std::nullopt;
    if (time && moment->date != date_of(*time)) own_date = moment->date;
}

std::optional<TimeAxis> time_axis_of(const Attributes& attributes) {
    return TimeAxis::parse(
        attributes["units"].text, attributes["calendar"].text,
        Calendar::of_months(attributes["month_lengths"].numbers, attributes.number("leap_year"),
                            attributes.number("leap_month").value_or(2)));
}

BandLabeller::BandLabeller(const Domains& metadata, std::string name)
    : items_(items_of(metadata)), name_(std::move(name)) {}

const BandLabeller::Dimension& BandLabeller::dimension(const std::string& name) {
    const auto [place, is_new] = dimensions_.try_emplace(name);
    Dimension& found = place->second;
    if (!is_new) return found;
    const Attributes attributes(items_, name);
    const std::string lower = CPLString(name).tolower(),
                      axis = CPLString(attributes["axis"].text).tolower();
    found.units = attributes["units"].text;
    found.axis = time_axis_of(attributes);
    if (found.axis)
        found.axis->make_room_for(
            parse_numbers(find_item(items_, dimension_item + name + "_VALUES")));
    found.is_named_time = lower == "time" || lower == "valid_time" || axis == "t" ||
                          attributes["standard_name"].text == "time";
    found.counts_steps = found.is_named_time || lower.find("time") != std::string::npos ||
                         found.units.find(" since ") != std::string::npos ||
                         is_among(lower, {"t", "step", "date", "hour", "day", "dayofyear", "doy",
                                          "week", "month", "season", "year"});
    found.is_level = axis == "z" || !attributes["positive"].text.empty() ||
                     lower.find("lev") != std::string::npos ||
                     is_among(found.units, {"Pa", "hPa", "mb", "mbar", "millibar", "millibars"}) ||
                     is_among(lower, {"z", "depth", "height", "altitude", "pressure", "number",
                                      "member", "ensemble", "realization"});
    std::string order =
        find_item(items_, dimension_item + "EXTRA") + find_item(items_, dimension_order_item);
    std::ranges::replace_if(
        order, [](char letter) { return letter == '{' || letter == '}'; }, ',');
    found.order = order.find("," + name + ",");
    return found;
}

std::vector<Coordinate> BandLabeller::coordinates_in(const Strings& items) {
    std::vector<Coordinate> coordinates;
    for (const std::string& item : items) {
        const size_t equals = item.find('=');
        if (!item.starts_with(dimension_item) || equals == std::string::npos) continue;
        const std::string name = item.substr(dimension_item.size(), equals - dimension_item.size());
        coordinates.push_back({name, item.substr(equals + 1), dimension(name).counts_steps,
                               dimension(name).is_level});
    }
    std::ranges::stable_sort(
        coordinates, {}, [this](const Coordinate& one) { return dimension(one.dimension).order; });
    return coordinates;
}

std::pair<std::string, const TimeAxis*> BandLabeller::time_dimension(const Strings& band_items) {
    std::pair<std::string, const TimeAxis*> best;
    for (const Coordinate& one : coordinates_in(band_items)) {
        const Dimension& about = dimension(one.dimension);
        if (about.axis && (best.second == nullptr || about.is_named_time))
            best = {one.dimension, &*about.axis};
    }
    return best;
}

void BandLabeller::find_time(const BandDescription& band, BandLabel& label) {
    const Strings& items = items_of(band.metadata);
    if (const auto [name, axis] = time_dimension(items); axis != nullptr) {
        for (const double value : parse_numbers(find_item(items, dimension_item + name)))
            label.set_time(*axis, value);
    }
    // GDAL writes the item of a series' last band to netCDF as an attribute of the whole variable.
    const auto [has_attribute, is_new] = has_time_attribute_.try_emplace(label.variable);
    if (is_new) has_attribute->second = !Attributes(items_, label.variable)[time_item].text.empty();
    if (label.time && has_attribute->second) return;
    if (const auto stated = parse_time(find_item(items, time_item))) {
        if (label.time != stated->time) label.own_date.reset();
        label.time = stated->time;
        Date date;
        if (std::sscanf(find_item(items, date_item).c_str(), "%5d-%2d-%2d", &date.year, &date.month,
                        &date.day) == 3 &&
            date.month >= 1 && date.month <= 12 && date.day >= 1)
            label.own_date = date;
    }
    if (label.time) return;
    if (const std::string seconds = find_item(items, "GRIB_VALID_TIME"); !seconds.empty())
        return label.set_time(TimeAxis::parse("seconds since 1970-01-01", "").value(),
                              CPLAtof(seconds.c_str()));
    if (const auto described = parse_time(band.description)) label.time = described->time;
}

BandLabel BandLabeller::label(const BandDescription& band, std::optional<Time> known) {
    const Strings& items = items_of(band.metadata);
    BandLabel label;
    label.variable = find_item(items, variable_item);
    label.coordinates = coordinates_in(items);
    find_time(band, label);
    if (known && label.time != known) {
        label.time = known;
        label.own_date.reset();
    }
    std::string along = find_item(items, time_dimension_item);
    if (along.empty()) along = time_dimension(items).first;
    for (const Coordinate& one : label.coordinates) {
        const Dimension& about = dimension(one.dimension);
        if (along.empty() &&
            (about.is_named_time || about.units.find(" since ") != std::string::npos ||
             one.dimension.starts_with("time")))
            along = one.dimension;
    }
    if (label.time) {
        std::erase_if(label.coordinates,
                      [&](const Coordinate& one) { return one.dimension == along; });
    } else if (!along.empty() && !std::exchange(has_warned_, true)) {
        const Attributes attributes(items_, along);
        const std::string &units = attributes["units"].text,
                          &calendar = attributes["calendar"].text;
        CPLError(CE_Warning, CPLE_AppDefined, "%s: the times along %s cannot be read: %s",
                 name_.c_str(), along.c_str(),
                 (units.empty()
                      ? "they have no units"
                      : "one is " + find_item(items, dimension_item + along) + " '" + units + "'" +
                            (calendar.empty() ? "" : " in the calendar '" + calendar + "'"))
                     .c_str());
    }
    if (const std::string element = find_item(items, "GRIB_ELEMENT"); !element.empty()) {
        if (label.variable.empty()) label.variable = element;
        if (label.coordinates.empty()) label.coordinates = grib_coordinates(items);
    }
    label.is_description =
        label.variable.empty() && !band.description.empty() && !parse_time(band.description);
    if (label.is_description) label.variable = band.description;
    return label;
}

}  // namespace k2r
