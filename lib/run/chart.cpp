#include "run/chart.h"

#include <cpl_string.h>

#include "coverage/clip.h"
#include "run/chart_axis.h"

namespace k2r {
namespace {

constexpr double width = 1000, height = 460;
constexpr Box plot{{84, 50}, {770, 386}};
// Six colours that readers with any colour vision tell apart; the next six series are dashed.
constexpr const char* colours[] = {"#0072b2", "#d55e00", "#009e73",
                                   "#cc79a7", "#e69f00", "#333333"};

// At most `most` letters, with only what XML allows.
std::string escaped(const std::string& text, size_t most = 120) {
    const bool is_utf8 = CPLIsUTF8(text.c_str(), static_cast<int>(text.size())) != 0;
    std::string out;
    for (size_t letters = 0; const unsigned char byte : text) {
        letters += (byte & 0xc0) != 0x80;
        if (letters > most) return out + "…";
        const char* entity = byte == '&'   ? "&amp;"
                             : byte == '<' ? "&lt;"
                             : byte == '>' ? "&gt;"
                             : byte == '"' ? "&quot;"
                                           : nullptr;
        out += entity != nullptr
                   ? entity
                   : std::string(1, byte < 0x20                ? ' '
                                    : byte >= 0x80 && !is_utf8 ? '?'
                                                               : static_cast<char>(byte));
        if (out.ends_with("\xef\xbf\xbe") || out.ends_with("\xef\xbf\xbf")) out.back() = '\xbd';
    }
    return out;
}

std::string pair_of(Point point) {
    return CPLSPrintf("%.1f %.1f", point.x, point.y);
}

std::string text_at(Point at, const char* anchor, const std::string& content,
                    const std::string& more = "") {
    return CPLSPrintf(R"(<text x="%.1f" y="%.1f" text-anchor="%s")", at.x, at.y, anchor) + more +
           ">" + content + "</text>\n";
}

std::string line(Point from, Point to, const std::string& style) {
    return "<path d=\"M" + pair_of(from) + "L" + pair_of(to) + "\" " + style + "/>\n";
}

std::string style_of(size_t series) {
    return std::string(
               R"(fill="none" stroke-width="1.8" stroke-linejoin="round" stroke-linecap="round" stroke=")") +
           colours[series % 6] + (series < 6 ? "\"" : R"(" stroke-dasharray="5 4")");
}

// `place` takes a point to the picture. A point with no neighbour becomes a dot.
template <class Place>
std::string draw_series(const Chart::Series& series, size_t number, const Place& place) {
    std::string path, dots;
    const auto is_drawn = [&](size_t i) {
        return i < series.points.size() && std::isfinite(series.points[i].y);
    };
    for (size_t i = 0; i < series.points.size(); ++i) {
        if (!is_drawn(i)) continue;
        const Point at = place(series.points[i]);
        path += (is_drawn(i - 1) ? "L" : "M") + pair_of(at);
        if (is_drawn(i - 1) || is_drawn(i + 1)) continue;
        dots += CPLSPrintf("<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\" fill=\"%s\"/>\n", at.x, at.y,
                           colours[number % 6]);
    }
    return (path.empty()
                ? ""
                : R"(<path class="series" d=")" + path + "\" " + style_of(number) + "/>\n") +
           dots;
}

Box range_of(const Chart& chart) {
    Box xs, ys;
    for (const Chart::Series& series : chart.series) {
        for (const Point& point : series.points) {
            xs.add({point.x, 0});
            if (std::isfinite(point.y)) ys.add({point.y, 0});
        }
    }
    if (xs.empty()) xs.add({});
    if (ys.empty()) ys.add({});
    const double spare = xs.low.x < xs.high.x ? 0 : chart.x_is_time ? 3.6e6 : 1;
    return {{xs.low.x - spare, ys.low.x}, {xs.high.x + spare, ys.high.x}};
}

}  // namespace

std::string to_svg(const Chart& chart) {
    Box range = range_of(chart);
    const std::vector<Tick> y_ticks = number_ticks(range.low.y, range.high.y, 0);
    const std::vector<Tick> x_ticks = chart.x_is_time ? time_ticks(range.low.x, range.high.x)
                                                      : number_ticks(range.low.x, range.high.x, 1);
    range.low.y = y_ticks.front().at;
    range.high.y = y_ticks.back().at;
    const auto place = [&](Point point) {
        return Point{
            std::lerp(plot.low.x, plot.high.x,
                      (point.x - range.low.x) / (range.high.x - range.low.x)),
            std::lerp(plot.high.y, plot.low.y,
                      (point.y / 2 - range.low.y / 2) / (range.high.y / 2 - range.low.y / 2))};
    };

    std::string svg = CPLSPrintf(
        R"(<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" viewBox="0 0 %g %g")",
        width, height, width, height);
    svg +=
        " font-family=\"sans-serif\" font-size=\"12\">\n<rect width=\"100%\" height=\"100%\" "
        "fill=\"white\"/>\n";
    svg += text_at({plot.low.x, 28}, "start", escaped(chart.title),
                   R"( font-size="15" font-weight="bold")");
    for (const Tick& tick : y_ticks) {
        const double y = place({0, tick.at}).y;
        svg += line({plot.low.x, y}, {plot.high.x, y}, R"(stroke="#e0e0e0")") +
               text_at({plot.low.x - 8, y + 4}, "end", tick.label);
    }
    for (const Tick& tick : x_ticks) {
        if (tick.at < range.low.x || tick.at > range.high.x) continue;
        const double x = place({tick.at, 0}).x;
        svg += line({x, plot.high.y}, {x, plot.high.y + 5}, R"(stroke="#555")") +
               text_at({x, plot.high.y + 20}, "middle", tick.label);
        if (!tick.below.empty()) svg += text_at({x, plot.high.y + 35}, "middle", tick.below);
    }
    svg += line({plot.low.x, plot.high.y}, plot.high, R"(stroke="#555")");
    svg += text_at({(plot.low.x + plot.high.x) / 2, height - 16}, "middle",
                   chart.x_is_time ? "time (UTC)" : "band");
    svg += text_at({-(plot.low.y + plot.high.y) / 2, 20}, "middle", escaped(chart.y_label, 50),
                   R"x( transform="rotate(-90)")x");
    for (size_t i = 0; i < chart.series.size(); ++i) {
        const double y = plot.low.y + 8 + 22 * static_cast<double>(i);
        svg += draw_series(chart.series[i], i, place) +
               line({plot.high.x + 20, y}, {plot.high.x + 44, y}, style_of(i));
        svg += text_at({plot.high.x + 52, y + 4}, "start", escaped(chart.series[i].name, 24));
    }
    return svg + "</svg>\n";
}

}  // namespace k2r
