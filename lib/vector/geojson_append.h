// Appends to GeoJSON as text. GDAL's update mode would sort the old features by their ids, and fit
// the new values to the types that it guesses from the old ones.
#pragma once

#include <string>

namespace k2r {

// Each writes `joined`, with the features of `old` and then those of `added`.
// Precondition: ends_with_features(old), and GDAL has written `added`.
void join_feature_collections(const std::string& old, const std::string& added,
                              const std::string& joined);
void join_feature_sequences(const std::string& old, const std::string& added,
                            const std::string& joined);

}  // namespace k2r
