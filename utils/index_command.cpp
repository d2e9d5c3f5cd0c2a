// ogr_k2index

#include <utility>

#include "io/vsi_file.h"
#include "run/join_request.h"
#include "utils/command.h"
#include "vector/layer_index.h"

namespace k2r {
namespace {

class IndexCommand final : public Command {
  public:
    IndexCommand()
        : Command("ogr_k2index", "<vector>",
                  "Writes the sidecar that lets gdal_k2join read only the features that can match.",
                  1, 1) {
        Strings types;
        std::string listed;
        for (const RectIndexType& type : rect_index_types())
            listed += (listed.empty() ? "" : "|") + types.emplace_back(type.name);
        flags_.add(
            {"-type", listed, "the structure (default CR)", [this, types](FlagValues values) {
                 type_ = parse_choice(values[0], "-type", types);
             }});
        flags_.add_switch("-overwrite", "replace the index if it exists", overwrite_);
        add_layer_flags(flags_, input_,
                        "print the FIDs of the features whose rectangles meet a window");
        flags_.add_switch("-info", "describe the index", info_);
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    bool shows_progress() const override { return !quiet_ && !info_ && !window_; }

    std::string run(Reporter& reporter) override {
        LayerInput input(operands_[0], input_, reporter);
        const std::string path = index_path(input);
        if (!info_ && !window_) {
            check_replaceable(path, overwrite_, input.files());
            Staging staging(path);
            const Bytes bytes = build_layer_index(input, input_.open_options, type_, reporter);
            staging.write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
            staging.commit();
            reporter.finish();
            return "";
        }
        if (!exists(path))
            throw Error(operands_[0] +
                        ": it has no index; ogr_k2index without -info and -spat makes one");
        const LayerIndex index(path, input, input_.open_options);
        return info_ ? describe(index, path, input) : ids_in(index);
    }

  private:
    void check() override {
        flags_.exclude("-info", {"-spat", "-type", "-overwrite"});
        flags_.exclude("-spat", {"-type", "-overwrite"});
        window_ = std::exchange(input_.window, std::nullopt);
    }

    static std::string describe(const LayerIndex& index, const std::string& path,
                                const LayerInput& input) {
        const Box step = index.to_layer({0, 0, 0, 0});
        return "Index: " + path + "\nLayer: " + input.layer().GetName() +
               "\nType: " + std::string(index.type_name()) +
               "\nFeatures: " + std::to_string(index.feature_count()) +
               "\nBytes: " + std::to_string(index.bytes()) +
               CPLSPrintf("\nBytes per feature: %.2f\nGrid step: %.3g, %.3g\n",
                          static_cast<double>(index.bytes()) / std::max(index.feature_count(), 1U),
                          step.high.x - step.low.x, step.high.y - step.low.y);
    }

    std::string ids_in(const LayerIndex& index) const {
        std::vector<uint32_t> positions = index.unplaced();
        index.rectangles().query(index.to_grid(*window_), positions);
        std::ranges::sort(positions);
        std::string text;
        for (const uint32_t position : positions)
            text += std::to_string(index.id_of(position)) + "\n";
        return text;
    }

    LayerOptions input_;
    std::optional<Box> window_;
    size_t type_ = 0;
    bool overwrite_ = false, info_ = false;
};

}  // namespace

std::unique_ptr<Command> make_index_command() {
    return std::make_unique<IndexCommand>();
}

}  // namespace k2r
