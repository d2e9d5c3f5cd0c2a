// ogr_k2index

#include <utility>

#include "run/index_run.h"
#include "utils/command.h"
#include "utils/shared_flags.h"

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
                 request_.type = parse_choice(values[0], "-type", types);
             }});
        flags_.add_switch("-overwrite", "replace the index if it exists", request_.overwrite);
        add_layer_flags(flags_, input_,
                        "print the FIDs of the features whose rectangles meet a window");
        flags_.add_switch("-info", "describe the index", info_);
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    bool shows_progress() const override { return !quiet_ && !info_ && !window_; }

    std::string run(Reporter& reporter) override {
        LayerInput input(operands_[0], input_, reporter);
        if (info_) return describe(read_index(input), input);
        if (!window_) {
            write_index(input, request_, reporter);
            return "";
        }
        std::string text;
        for (const GIntBig id : ids_in_window(read_index(input), *window_))
            text += std::to_string(id) + "\n";
        return text;
    }

  private:
    void check() override {
        flags_.exclude("-info", {"-spat", "-type", "-overwrite"});
        flags_.exclude("-spat", {"-type", "-overwrite"});
        window_ = std::exchange(input_.window, std::nullopt);
    }

    static std::string describe(const LayerIndex& index, const LayerInput& input) {
        const Box step = index.to_layer({0, 0, 0, 0});
        return "Index: " + index_path(input) + "\nLayer: " + input.layer().GetName() +
               "\nType: " + std::string(index.type_name()) +
               "\nFeatures: " + std::to_string(index.feature_count()) +
               "\nBytes: " + std::to_string(index.bytes()) +
               CPLSPrintf("\nBytes per feature: %.2f\nGrid step: %.3g, %.3g\n",
                          static_cast<double>(index.bytes()) / std::max(index.feature_count(), 1U),
                          step.high.x - step.low.x, step.high.y - step.low.y);
    }

    LayerOptions input_;
    std::optional<Box> window_;
    IndexRequest request_;
    bool info_ = false;
};

}  // namespace

std::unique_ptr<Command> make_index_command() {
    return std::make_unique<IndexCommand>();
}

}  // namespace k2r
