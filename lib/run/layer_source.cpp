#include "run/layer_source.h"

#include "io/vsi_file.h"

namespace k2r {
namespace {

// A field called name, else the first text, else the first field.
int naming_field(const LayerInput& input) {
    const auto preference = [&](int index) {
        const auto field = input.field_definition(index);
        return EQUAL(field->GetNameRef(), "name") ? 0 : field->GetType() == OFTString ? 1 : 2;
    };
    std::vector<int> fields = input.fields();
    std::erase(fields, key_field);
    return fields.empty() ? -1 : std::ranges::min(fields, {}, preference);
}

}  // namespace

LayerSource::LayerSource(LayerInput& input)
    : input_(input),
      expected_(static_cast<double>(input.quick_count())),
      label_field_(naming_field(input)) {}

bool LayerSource::next(Feature& feature) {
    const bool picks = reading_ != Reading::Everything;
    if (picks && next_picked_ == picked_.size()) return false;
    feature.position = picks ? picked_[next_picked_++] : read_;
    do {
        feature.record = reading_ == Reading::PickedById
                             ? input_.fetch(index_->id_of(feature.position))
                             : input_.next();
        if (!feature.record) return false;
        ++read_;
    } while (reading_ == Reading::PickedInOnePass && read_ <= feature.position);
    feature.id = feature.record->GetFID();
    return true;
}

double LayerSource::progress() const {
    if (reading_ != Reading::Everything)
        return static_cast<double>(next_picked_) /
               std::max(static_cast<double>(picked_.size()), 1.0);
    return expected_ > 0 ? static_cast<double>(read_) / expected_ : 0;
}

std::string LayerSource::label(const Feature& feature) const {
    return label_field_ >= 0 ? feature.record->GetFieldAsString(label_field_) : "";
}

SourceIndex* LayerSource::open_index(Reporter& reporter) {
    if (input_.is_borrowed() || input_.options().filters() || !exists(index_path(input_)))
        return nullptr;
    try {
        index_.emplace(index_path(input_), input_);
        return this;
    } catch (const Cancelled&) {
        throw;
    } catch (const Error& refusal) {
        reporter.warn(std::string(refusal.what()) + "; it is ignored");
        return nullptr;
    }
}

bool LayerSource::can_fetch() {
    return index_->has_increasing_ids() && input_.reads_by_id();
}

void LayerSource::pick(std::vector<uint32_t> positions) {
    // Beyond some share of the layer, one pass is faster than looking each feature up.
    const bool are_few = positions.size() <= std::max(index_->feature_count() / 4, 64U);
    if (are_few && can_fetch()) return fetch(std::move(positions));
    reading_ = Reading::PickedInOnePass;
    picked_ = std::move(positions);
}

void LayerSource::fetch(std::vector<uint32_t> positions) {
    reading_ = Reading::PickedById;
    picked_ = std::move(positions);
    next_picked_ = 0;
}

}  // namespace k2r
