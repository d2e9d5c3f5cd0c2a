// Round values to mark along a chart's axes.
#pragma once

#include <string>
#include <vector>

namespace k2r {

struct Tick {
    double at;
    std::string label, below;  // the second line of a time is its date, where that changes
};

// From at most `low` to at least `high`, in steps of 1, 2 or 5 times a power of ten.
std::vector<Tick> number_ticks(double low, double high, double least_step);

// Between two times, in milliseconds, at whole seconds, hours, days, months or years.
std::vector<Tick> time_ticks(double low, double high);

}  // namespace k2r
