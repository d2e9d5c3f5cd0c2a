// The flags that several utilities have.
#pragma once

#include "raster/band_selection.h"
#include "run/value_filter.h"
#include "run/value_source.h"
#include "utils/arguments.h"
#include "vector/destination.h"
#include "vector/layer_input.h"

namespace k2r {

// `ranked` words the help of -top and -bottom.
void add_value_flags(Flags& flags, ValueFilter& values, const std::string& ranked);
void add_choice_flags(Flags& flags, BandChoice& choice);
// The names and paths of -with.
using AddedPaths = std::vector<std::pair<std::string, std::string>>;
void add_source_flags(Flags& flags, ValueSource& source, AddedPaths& added);
std::vector<AddedRaster> open_added(const AddedPaths& added, Reporter& reporter);
void add_band_flags(Flags& flags, BandSelection& bands);
void add_layer_flags(Flags& flags, LayerOptions& options, const std::string& window_help);
void add_output_flags(Flags& flags, OutputOptions& options);
void add_thread_flag(Flags& flags, int& threads);

}  // namespace k2r
