#include "vector/geojson_append.h"

#include <optional>

#include "base/task.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

// At each end of a file.
constexpr uint64_t looked_at = 1U << 16;

std::string text_at(const VsiFile& file, uint64_t offset, uint64_t most) {
    std::string text(std::min(most, file.size() - offset), ' ');
    file.read(offset, {reinterpret_cast<uint8_t*>(text.data()), text.size()});
    return text;
}

void append_part(const VsiFile& from, uint64_t begin, uint64_t end, VsiFile& to) {
    for (Bytes buffer; begin < end; begin += buffer.size()) {
        check_cancelled();
        buffer.resize(std::min<uint64_t>(end - begin, 1U << 20));
        from.read(begin, buffer);
        to.append(buffer);
    }
}

struct ListEnd {
    uint64_t offset;  // just after the last feature
    bool is_empty;
};

std::optional<ListEnd> end_of_features(const VsiFile& file) {
    const uint64_t start = file.size() - std::min(file.size(), looked_at);
    std::string tail = text_at(file, start, looked_at);
    const auto trim = [&] { tail.erase(tail.find_last_not_of(" \t\r\n") + 1); };
    for (const char closing : {'}', ']'}) {
        trim();
        if (!tail.ends_with(closing)) return std::nullopt;
        tail.pop_back();
    }
    trim();
    return ListEnd{start + tail.size(), tail.ends_with('[')};
}

}  // namespace

void join_feature_collections(const std::string& old, const std::string& added,
                              const std::string& joined) {
    const VsiFile first(old, "rb"), second(added, "rb");
    const std::optional<ListEnd> first_end = end_of_features(first),
                                 second_end = end_of_features(second);
    constexpr std::string_view opening = "\n\"features\": [";
    const size_t start = text_at(second, 0, looked_at).find(opening);
    if (!first_end || !second_end || start == std::string::npos)
        throw Error(old + ": cannot find its list of features");
    VsiFile out(joined, "wb");
    append_part(first, 0, first_end->offset, out);
    if (!first_end->is_empty && !second_end->is_empty) out.append(Bytes{','});
    append_part(second, start + opening.size(), second.size(), out);
    out.close();
}

void join_feature_sequences(const std::string& old, const std::string& added,
                            const std::string& joined) {
    const VsiFile first(old, "rb"), second(added, "rb");
    VsiFile out(joined, "wb");
    append_part(first, 0, first.size(), out);
    if (first.size() > 0 && text_at(first, first.size() - 1, 1) != "\n") out.append(Bytes{'\n'});
    append_part(second, 0, second.size(), out);
    out.close();
}

}  // namespace k2r
