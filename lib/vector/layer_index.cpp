#include "vector/layer_index.h"

#include "base/checksum.h"
#include "geo/geometry_shape.h"
#include "io/vsi_file.h"
#include "vector/fingerprint.h"

namespace k2r {
namespace {

constexpr std::array<uint8_t, 8> signature{0x89, 'K', '2', 'X', '\r', '\n', 0x1a, '\n'};
constexpr uint32_t index_version = 1;
constexpr size_t head_size = 20;
// Steps across the layer's extent: 60 cm for the whole world, and a centimetre for a country.
constexpr double grid_steps = 1 << 26;

// Open options can change which features there are and where they lie.
std::string joined(Strings options) {
    std::ranges::sort(options);
    std::string text;
    for (const std::string& option : options) text += option + '\n';
    return text;
}

LayerIndex::Grid grid_over(const Box& extent) {
    if (extent.empty()) return {{0, 0}, {1, 1}};
    // Never so fine that a step is lost in the rounding of a coordinate.
    const auto step = [](double low, double high) {
        return std::max({(high - low) / grid_steps, std::max(-low, high) * 0x1p-44, 1e-100});
    };
    return {extent.low, {step(extent.low.x, extent.high.x), step(extent.low.y, extent.high.y)}};
}

}  // namespace

std::string index_path(const LayerInput& input) {
    std::string path = input.path();
    while (path.ends_with('/')) path.pop_back();
    if (input.layer_count() > 1) {
        path += '.';
        for (const unsigned char letter : std::string(input.layer().GetName())) {
            path += letter >= 0x80 || std::isalnum(letter) != 0 || letter == '_' || letter == '-'
                        ? std::string(1, static_cast<char>(letter))
                        : CPLSPrintf("%%%02X", letter);
        }
    }
    return path + ".k2x";
}

// The same arithmetic places rectangles and windows, and it never reverses an order.
Window LayerIndex::Grid::window_of(const Box& box) const {
    const auto cell = [](double coordinate, double start, double size) {
        return static_cast<uint32_t>(
            std::clamp((coordinate - start) / size + 2, 0.0, grid_steps + 4));
    };
    return {cell(box.low.x, origin.x, step.x), cell(box.low.y, origin.y, step.y),
            cell(box.high.x, origin.x, step.x) + 1, cell(box.high.y, origin.y, step.y) + 1};
}

Window LayerIndex::whole_grid() const {
    return {0, 0, static_cast<uint32_t>(grid_steps) + 5, static_cast<uint32_t>(grid_steps) + 5};
}

Box LayerIndex::to_layer(const Window& window) const {
    const auto at = [this](double x, double y) {
        return Point{grid_.origin.x + x * grid_.step.x, grid_.origin.y + y * grid_.step.y};
    };
    return {at(window.x0 - 2.5, window.y0 - 2.5), at(window.x1 - 1.5, window.y1 - 1.5)};
}

Bytes build_layer_index(LayerInput& input, size_t type, Reporter& reporter) {
    const Bytes fingerprint = take_fingerprint(input.files());
    const auto expected = static_cast<double>(input.quick_count());
    std::vector<Box> boxes;
    std::vector<uint64_t> gaps, unplaced;
    Box extent;
    bool increasing = true;
    Shape shape;
    GIntBig last = -1;
    while (const OGRFeatureUniquePtr feature = input.next()) {
        if (boxes.size() == INT32_MAX)
            throw Error(input.path() + ": an index holds at most 2147483647 features");
        increasing &= feature->GetFID() > last;
        last = feature->GetFID();
        gaps.push_back(static_cast<uint64_t>(feature->GetFID()) - boxes.size());
        shape.clear();
        const OGRGeometry* geometry = feature->GetGeometryRef();
        const bool finite = geometry == nullptr || append_geometry(*geometry, shape);
        if (!finite) unplaced.push_back(boxes.size());
        const Box& box = boxes.emplace_back(finite ? Box::of(shape.points) : Box());
        for (const Point corner : {box.low, box.high}) {
            if (!box.empty()) extent.add(corner);
        }
        if (boxes.size() % 4096 == 0)
            reporter.progress(expected > 0 ? 0.8 * static_cast<double>(boxes.size()) / expected
                                           : 0);
    }
    const LayerIndex::Grid grid = grid_over(extent);
    std::vector<Window> windows(boxes.size());
    std::ranges::transform(boxes, windows.begin(), [&](const Box& box) {
        return box.empty() ? Window{} : grid.window_of(box);
    });
    boxes = {};
    const uint64_t least = gaps.empty() ? 0 : std::ranges::min(gaps, {}, [](uint64_t gap) {
        return static_cast<int64_t>(gap);
    });
    for (uint64_t& gap : gaps) gap -= least;

    Bytes out(head_size);
    put_string(out, input.layer().GetName());
    put_string(out, joined(input.options().open_options));
    put_varint(out, fingerprint.size());
    put_bytes(out, fingerprint);
    put_varint(out, type);
    put_varint(out, windows.size());
    put(out, grid);
    put_varint(out, increasing);
    put(out, least);
    write_packed(out, gaps);
    put_varint(out, unplaced.size());
    for (const uint64_t position : unplaced) put_varint(out, position);
    rect_index_types()[type].write(windows, out);
    store(out.data(), signature);
    store(&out[8], index_version);
    store(&out[12], checksum(ByteSpan(out).subspan(head_size)));
    return out;
}

LayerIndex::LayerIndex(const std::string& path, const LayerInput& input) {
    const auto refuse = [&](const std::string& cause) { throw Error(path + ": " + cause); };
    const VsiFile file(path, "rb");
    size_ = file.size();
    bytes_.reset(new uint8_t[size_]);
    file.read(0, {bytes_.get(), size_});
    try {
        ByteReader in({bytes_.get(), size_});
        require(in.get<std::array<uint8_t, 8>>() == signature, "it lacks the signature");
        if (const auto version = in.get<uint32_t>(); version != index_version) {
            refuse("index version " + std::to_string(version) + " is not supported");
        }
        const auto expected = in.get<uint64_t>();
        require(checksum_matches(in.rest(), expected), "its checksum does not match");
        const std::string layer = in.string(), options = in.string();
        // A file of one layer may give it the file's own name, which a copy changes.
        if (input.layer_count() > 1 && layer != input.layer().GetName())
            refuse("the index is for another layer, " + layer);
        if (options != joined(input.options().open_options))
            refuse("the index was made with other open options");
        if (!fits_fingerprint(input.files(), in.take(in.varint())))
            refuse("the index is stale: its source has changed");
        type_ = in.varint(rect_index_types().size() - 1, "its type is unknown");
        count_ = static_cast<uint32_t>(in.varint(INT32_MAX, "it has too many features"));
        grid_ = in.get<Grid>();
        require(is_usable(grid_.origin) && is_usable(grid_.step) && grid_.step.x > 0 &&
                    grid_.step.y > 0,
                "its grid is not finite");
        increasing_ = in.varint(1, "a flag is neither 0 nor 1") == 1;
        least_gap_ = in.get<int64_t>();
        gaps_ = PackedArray(in, count_);
        for (uint64_t count = in.varint(); count > 0; --count)
            unplaced_.push_back(in.varint(count_ - 1, "it names a feature that it lacks"));
        rectangles_ = rect_index_types()[type_].read(in);
    } catch (const CorruptData& cause) {
        refuse(std::string("the index is damaged: ") + cause.what());
    }
}

GIntBig LayerIndex::id_of(uint64_t position) const {
    require(position < count_, "it names a feature that it lacks");
    // Unsigned, so that the sum may wrap.
    const uint64_t id = position + gaps_[position] + static_cast<uint64_t>(least_gap_);
    return static_cast<GIntBig>(id);
}

}  // namespace k2r
