#include "run/feature_batches.h"

#include <cstring>
#include <utility>

#include "io/strings.h"
#include "query/planned_join.h"
#include "query/ranking.h"

namespace k2r {
namespace {

constexpr size_t small_batch_bytes = size_t{32} << 20, small_batch_features = 4096;
// What the allocator adds to a block, roughly.
constexpr size_t overhead = 24;

// With its shape in cell space and its place in the indexes.
size_t memory_of(const Feature& feature, bool with_texts) {
    constexpr size_t objects = sizeof(Feature) + sizeof(Subject) + sizeof(ShapeBounds) +
                               sizeof(OGRFeature) + sizeof(OGRPolygon) + 8 * overhead;
    size_t bytes = objects + 2 * feature.geometry_bytes();
    const OGRFeature* record = with_texts ? feature.record.get() : nullptr;
    for (int i = 0; record != nullptr && i < record->GetFieldCount(); ++i) {
        bytes += sizeof(OGRField);
        if (!record->IsFieldSetAndNotNull(i)) continue;
        const OGRFieldType type = record->GetFieldDefnRef(i)->GetType();
        const OGRField& field = *record->GetRawFieldRef(i);
        if (type == OFTString) bytes += std::strlen(field.String) + overhead;
        if (type == OFTBinary) bytes += field.Binary.nCount + overhead;
    }
    return bytes;
}

// Whether small batches would each have to read the same tiles again, or wait for the network.
bool needs_passes(const JoinQuery& query) {
    return query.bands[0].plane->is_remote() || needs_plan(query) || exceeds_cache(query);
}

}  // namespace

BatchSize batch_size(const JoinQuery& query, size_t rows_each, bool is_ranking) {
    const size_t values =
        query.bands.size() * std::max<size_t>(query.statistics.size(), 1) + rows_each;
    // Rows are held twice while they are put in order.
    const size_t row_bytes =
        query.suits_columns() && rows_each == 1 && !is_ranking
            ? values * sizeof(Number)
            : rows_each * (2 * sizeof(JoinRow) + overhead) + values * sizeof(Number);
    const size_t megabytes = parse_positive(CPLGetConfigOption("K2R_JOIN_MEMORY", "640"),
                                            "K2R_JOIN_MEMORY", "a number of MB");
    const size_t budget = megabytes << 20;
    // A best-first search opens few tiles, whatever the order of the features.
    if (is_ranking ? !ranks_by_plan(query) : !needs_passes(query))
        return {false, std::min(small_batch_bytes, budget), row_bytes};
    return {true, budget, row_bytes};
}

void FeatureBatches::recycle(std::shared_ptr<Batch> batch) {
    batch->rows = {};
    batch->columns = {};
    const std::lock_guard lock(recycling_);
    spent_.push_back(std::move(batch));
}

std::unique_ptr<Batch> FeatureBatches::next() {
    // Some drivers start again if they are asked for more after their end.
    if (std::exchange(at_end_, false)) return nullptr;
    auto batch = std::make_unique<Batch>();
    std::vector<Feature> spent;
    if (const std::lock_guard lock(recycling_); !spent_.empty()) {
        spent = std::move(spent_.back()->features);
        batch->subjects = std::move(spent_.back()->subjects);
        spent_.pop_back();
    }
    size_ = most_.is_pass ? UINT32_MAX : std::min(2 * size_, small_batch_features);
    batch->progress_before = source_.progress();
    for (size_t bytes = 0; batch->features.size() < size_ && bytes < most_.bytes;) {
        if (!spent.empty()) spent.pop_back();
        Feature feature;
        if (!source_.next(feature)) {
            at_end_ = !batch->features.empty();
            break;
        }
        bytes += memory_of(feature, most_.is_pass) + most_.row_bytes;
        batch->features.push_back(std::move(feature));
        if (most_.is_pass && batch->features.size() % small_batch_features == 0) {
            batch->progress = source_.progress();
            report_(*batch);
        }
    }
    if (batch->features.empty()) return nullptr;
    batch->progress = source_.progress();
    return batch;
}

}  // namespace k2r
