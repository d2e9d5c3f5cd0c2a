#include "run/join_notes.h"

namespace k2r {
namespace {

constexpr uint64_t ids_shown = 5;

std::string describe_extent(const Box& box, const std::string& crs) {
    if (box.empty()) return "empty";
    return format_number(box.low.x) + " " + format_number(box.low.y) + " to " +
           format_number(box.high.x) + " " + format_number(box.high.y) + " (" +
           (crs.empty() ? "no CRS" : crs) + ")";
}

}  // namespace

void JoinNotes::Tally::add(int64_t id) {
    if (++count <= ids_shown) first_ids += (count > 1 ? ", " : "") + std::to_string(id);
}

std::string JoinNotes::Tally::ids() const {
    return " (FID " + first_ids + (count > ids_shown ? ", ...)" : ")");
}

void JoinNotes::add(const Batch& batch) {
    has_features_ = true;
    meets_raster_ |= wants_points_ ||
                     std::ranges::any_of(batch.index->bounds,
                                         [](const ShapeBounds& one) { return !one.cells.empty(); });
    for (size_t i = 0; i < batch.features.size(); ++i) {
        const Feature& feature = batch.features[i];
        if (batch.subjects[i].state == Subject::State::Repaired) repaired_.add(feature.id);
        if (batch.losses[i] == Loss::Points) incomplete_.add(feature.id);
        if (batch.losses[i] == Loss::BeyondPoles) beyond_poles_.add(feature.id);
        if (meets_raster_) continue;
        OGRGeometryUniquePtr parsed;
        const OGRGeometry* geometry = feature.geometry(parsed);
        if (geometry == nullptr || geometry->IsEmpty() != FALSE) continue;
        OGREnvelope envelope;
        geometry->getEnvelope(&envelope);
        extent_.add({envelope.MinX, envelope.MinY});
        extent_.add({envelope.MaxX, envelope.MaxY});
    }
}

void JoinNotes::add_unread(bool meets_raster, const Box& extent) {
    has_features_ = true;
    meets_raster_ |= meets_raster;
    extent_ = extent;
}

void JoinNotes::report(const std::string& source, const std::string& source_crs, OpenRaster& raster,
                       Reporter& reporter) const {
    const std::string prefix = source + ": ";
    if (repaired_.count > 0) {
        reporter.warn(prefix + std::to_string(repaired_.count) +
                      " invalid polygon(s) were repaired for the computation" + repaired_.ids());
    }
    if (incomplete_.count > 0) {
        reporter.warn(
            prefix + std::to_string(incomplete_.count) +
            (wants_points_
                 ? " feature(s) get no rows, as -nearest needs one point that can be transformed"
                 : " feature(s) have points that are not finite or cannot be transformed, which "
                   "were left out") +
            incomplete_.ids());
    }
    if (beyond_poles_.count > 0) {
        reporter.warn(prefix + std::to_string(beyond_poles_.count) +
                      " feature(s) have a point with a latitude beyond 90, which was left out; it "
                      "may be a row of totals, or have its axes swapped" +
                      beyond_poles_.ids());
    }
    if (!has_features_) {
        reporter.warn(prefix + "there is no feature to join");
    } else if (!meets_raster_) {
        reporter.warn(prefix + "no feature meets the raster; the layer's extent is " +
                      describe_extent(extent_, source_crs) + " and the raster's is " +
                      describe_extent(raster.georef().extent(), raster.crs_name()));
    }
}

}  // namespace k2r
