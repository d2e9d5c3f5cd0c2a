// Where the features of a join come from.
#pragma once

#include <ogr_feature.h>

#include "coverage/coverage.h"
#include "vector/layer_index.h"

namespace k2r {

// The engine looks only at its geometry, and hands it on to the sink.
struct Feature {
    uint64_t position = 0;            // in the source; earlier features win ties
    int64_t id = 0;                   // by which messages name it
    OGRFeatureUniquePtr record;       // if it comes from a layer
    ByteSpan wkb;                     // if it does not; empty for no geometry
    const Coverage* cells = nullptr;  // in place of a geometry, for a raster's zone

    // Null if there is none. WKB is parsed into `parsed`, or else Error is thrown.
    const OGRGeometry* geometry(OGRGeometryUniquePtr& parsed) const;
    size_t geometry_bytes() const;
};

// At most one of the first two is set.
struct FeatureCrs {
    const OGRSpatialReference* parsed = nullptr;
    std::string text;
    // Whether lacking a CRS is normal, as for a bare geometry, and so needs no warning.
    bool may_be_missing = false;
};

// A source's sidecar, by which a join reads only the features that can match.
class SourceIndex {
  public:
    virtual ~SourceIndex() = default;

    virtual const LayerIndex& index() const = 0;
    // Whether single features can be read quickly.
    virtual bool can_fetch() = 0;
    // Limits the source to the features at `positions`, which are in increasing order. Call it
    // once.
    virtual void pick(std::vector<uint32_t> positions) = 0;
    // The same, but it may be called again once those are read. Precondition: can_fetch().
    virtual void fetch(std::vector<uint32_t> positions) = 0;
};

// Calls never overlap, but may come from any thread.
class FeatureSource {
  public:
    virtual ~FeatureSource() = default;

    // For messages.
    virtual std::string name() const = 0;
    // No output may replace one of these.
    virtual Strings files() const { return {}; }
    virtual FeatureCrs crs() const = 0;

    // Returns false at the end. Positions increase.
    virtual bool next(Feature& feature) = 0;
    virtual uint64_t features_read() const = 0;
    // The share that has been read, or 0 if that is not known.
    virtual double progress() const = 0;

    // What a chart calls the feature, or empty. This may overlap with next().
    virtual std::string label(const Feature& feature) const = 0;
    // Null if there is none that can be used.
    virtual SourceIndex* open_index(Reporter& /*reporter*/) { return nullptr; }
};

}  // namespace k2r
