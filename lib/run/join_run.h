// Runs a join from a source of features to a sink of rows. Reading, joining and writing overlap, a
// few batches at a time.
#pragma once

#include "run/join_request.h"
#include "run/open_raster.h"
#include "run/result_sink.h"

namespace k2r {

struct JoinRasters {
    std::shared_ptr<OpenRaster> values, weights;  // the second may be null

    std::vector<AddedRaster> added = {};

    Strings files() const;
};

// With the values that the request is about. Rasters that an expression has taken in are no longer
// added.
JoinRasters with_values(const JoinRequest& request, JoinRasters rasters);

// `rasters` are with_values(). Call it within a GdalTask. Throws Error and Cancelled. Precondition:
// the request is settled.
void run_join(const JoinRequest& request, const JoinRasters& rasters, FeatureSource& source,
              ResultSink& sink, Reporter& reporter);

}  // namespace k2r
