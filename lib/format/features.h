// The features that this release knows, by the names that files give them.
#pragma once

#include "format/file.h"

namespace k2r {

// Those that a writer may come to use in such a file.
std::vector<FormatFeature> features_for(const FileInfo& info, bool has_halved_planes);

// Adds what an update needs. Returns false if that was there.
bool allow_changes(std::vector<FormatFeature>& features);

// Both throw Error, naming the file `name` and what this release lacks.
void check_can_read(std::span<const FormatFeature> features, const std::string& name);
void check_can_change(std::span<const FormatFeature> features, const std::string& name);

}  // namespace k2r
