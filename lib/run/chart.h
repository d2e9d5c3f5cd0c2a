// Draws series as an SVG line chart.
#pragma once

#include <string>
#include <vector>

#include "coverage/shape.h"

namespace k2r {

struct Chart {
    static constexpr size_t most_series = 12;

    struct Series {
        std::string name;
        std::vector<Point> points;  // by increasing x; a y that is not finite leaves a gap
    };

    std::string title, y_label;
    bool x_is_time = false;  // else x is a band's number
    std::vector<Series> series;
};

// Names and labels may be any bytes.
std::string to_svg(const Chart& chart);

}  // namespace k2r
