#include "vector/geojson_ids.h"

#include <cpl_json.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <functional>
#include <utility>

#include "base/task.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

// Follows the nesting of JSON text, which GDAL checks, at a small part of the cost of parsing it.
class IdScanner {
  public:
    // Gets, as JSON, each feature's id and its property "id". Either is empty if it is missing,
    // null, or neither a string nor a number.
    using Visit = std::function<void(const std::string& id, const std::string& property)>;

    explicit IdScanner(Visit visit) : visit_(std::move(visit)) {}

    void feed(std::string_view text) {
        for (const char letter : text) {
            if (in_string_) {
                in_string_ = escaped_ || letter != '"';
                escaped_ = !escaped_ && letter == '\\';
                if (depth_ <= deepest) token_ += letter;
            } else if (letter == '{' || letter == '[') {
                if (++depth_ <= deepest) keys_[depth_].clear();
                if (depth_ == 2 && is_in_features()) {
                    feature_depth_ = deepest - 1;
                    id_.clear();  // which was the collection's own
                    property_.clear();
                }
                token_.clear();
            } else if (letter == '}' || letter == ']') {
                close();
            } else if (depth_ > deepest) {
                in_string_ = letter == '"';
            } else if (letter == ':') {
                keys_[depth_] = std::exchange(token_, {});
            } else if (letter == ',') {
                end_value();
            } else if (static_cast<unsigned char>(letter) > ' ') {
                in_string_ = letter == '"';
                token_ += letter;
            }
        }
    }

    void feed_file(const std::string& path) {
        const VsiFile file(path, "rb");
        Bytes buffer;
        for (uint64_t offset = 0, size = file.size(); offset < size; offset += buffer.size()) {
            check_cancelled();
            buffer.resize(std::min<uint64_t>(size - offset, 1U << 20));
            file.read(offset, buffer);
            feed({reinterpret_cast<const char*>(buffer.data()), buffer.size()});
        }
    }

    bool is_unfinished() const { return depth_ > 0; }
    bool is_in_features() const { return keys_[1] == "\"features\""; }

  private:
    // That of the properties of a collection's features.
    static constexpr size_t deepest = 4;

    void end_value() {
        if (depth_ <= deepest && keys_[depth_] == "\"id\"") {
            if (token_ == "null") token_.clear();
            if (depth_ == feature_depth_) id_ = token_;
            if (depth_ == feature_depth_ + 1 && keys_[feature_depth_] == "\"properties\"")
                property_ = token_;
        }
        token_.clear();
    }

    void close() {
        end_value();
        if (depth_ == feature_depth_ && (depth_ == 1 || is_in_features())) visit_(id_, property_);
        if (depth_ == feature_depth_) {
            id_.clear();
            property_.clear();
        }
        if (depth_ > 0) --depth_;
    }

    Visit visit_;
    size_t depth_ = 0, feature_depth_ = 1;
    bool in_string_ = false, escaped_ = false;
    std::array<std::string, deepest + 1> keys_;  // the last at each depth
    std::string token_, id_, property_;
};

}  // namespace

GeoJsonIds survey_geojson_ids(const std::string& path) {
    GeoJsonIds ids;
    std::vector<int64_t> numbers;
    IdScanner scanner([&](const std::string& id, const std::string& property) {
        ids.exist |= !id.empty() && id != property;
        ids.have_property |= !property.empty();
        int64_t number = -1;
        const char* end = id.data() + id.size();
        const auto parsed = std::from_chars(id.data(), end, number);
        ids.are_integers &= id.empty() || (parsed.ec == std::errc() && parsed.ptr == end);
        ids.are_feature_ids &= ids.are_integers && number >= 0;
        if (ids.are_feature_ids) numbers.push_back(number);
    });
    scanner.feed_file(path);
    ids.is_cut_short = scanner.is_unfinished();
    std::ranges::sort(numbers);
    ids.are_feature_ids &= std::ranges::adjacent_find(numbers) == numbers.end();
    return ids;
}

bool ends_with_features(const std::string& path) {
    IdScanner scanner([](const std::string& /*id*/, const std::string& /*property*/) {});
    scanner.feed_file(path);
    return scanner.is_in_features();
}

void keep_only_geojson_id(OGRFeature& feature) {
    if (feature.GetNativeData() == nullptr) return;
    std::string kept;
    IdScanner([&](const std::string& id, const std::string& /*property*/) {
        kept = id;
    }).feed(feature.GetNativeData());
    // GDAL writes no properties for a feature whose native data has none.
    feature.SetNativeData(kept.empty() ? nullptr
                                       : (R"({"properties":{},"id":)" + kept + "}").c_str());
}

std::string geojson_id_of(const OGRFeature& feature) {
    CPLJSONDocument document;
    if (!document.LoadMemory(feature.GetNativeData())) throw Error("a GeoJSON id cannot be read");
    return document.GetRoot()["id"].ToString();
}

}  // namespace k2r
