// Picks bands by their variables, and by their places along other dimensions.
#pragma once

#include "raster/band_label.h"

namespace k2r {

struct BandChoice {
    Strings variables;
    std::vector<std::pair<std::string, Strings>> dimensions;  // each with the values to take

    bool empty() const { return variables.empty() && dimensions.empty(); }
    // Takes <name>=<value>[,...], and throws Error.
    void add_dimension(const std::string& text);

    // Their places, variable by variable. A band that lacks a dimension passes along it. Throws
    // Error, with the choices, for a name or a value that no band has.
    std::vector<size_t> pick(std::span<const BandLabel> bands, const std::string& path) const;
};

}  // namespace k2r
