// gdal_k2join

#include "run/join_run.h"
#include "run/layer_sink.h"
#include "run/layer_source.h"
#include "utils/command.h"
#include "utils/shared_flags.h"

namespace k2r {
namespace {

// A line for each, with tabs between its name, what it needs and its meaning.
std::string list_statistics() {
    constexpr const char* needs[] = {"nothing", "range", "weights"};
    std::string text;
    for (const StatisticInfo& row : statistic_table()) {
        text.append(row.name).append("\t").append(needs[static_cast<size_t>(row.needs)]);
        text.append("\t").append(row.meaning).append("\n");
    }
    return text;
}

class JoinCommand final : public Command {
  public:
    JoinCommand()
        : Command("gdal_k2join", "<raster> <vector> <output>",
                  "Selects the features of a layer by the raster's values, and adds statistics.", 3,
                  3) {
        add_question_flags();
        add_input_flags();
        add_output_flags(flags_, output_);
        flags_.add_switch("-long", "write a row for each feature and band", request_.per_band);
        flags_.add_switch("-band_names", "name fields by variable, level and time, and not b1, b2",
                          request_.names_bands);
        flags_.add_text("-chart", "<file.svg>", "draw the series of the first 12 features",
                        request_.chart);
        flags_.add({"-noindex", "", "do not use the layer's ogr_k2index sidecar",
                    [this](FlagValues) { request_.use_index = false; }, true});
        flags_.add_switch("-explain", "print counters to standard error, as JSON",
                          request_.explain);
        add_thread_flag(flags_, request_.threads);
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    std::optional<std::string> information(std::string_view word) const override {
        return word == "--statistics" ? list_statistics() : Command::information(word);
    }

    bool shows_progress() const override { return !quiet_ && !is_standard_output(operands_[2]); }

    std::string run(Reporter& reporter) override {
        const auto open = [&](const std::string& path, const Strings& variables) {
            return std::make_shared<OpenRaster>(open_raster(path, reporter, variables));
        };
        const JoinRasters rasters{open(operands_[0], request_.bands.choice.variables),
                                  weights_.empty() ? nullptr : open(weights_, {})};
        LayerInput input(operands_[1], input_, reporter);
        LayerSource source(input);
        LayerSink sink(operands_[2], output_, input, rasters.files(), request_, reporter);
        run_join(request_, rasters, source, sink, reporter);
        return "";
    }

  private:
    void add_question_flags() {
        add_value_flags(flags_, request_.values, "features over the");
        flags_.add_switch("-filter_only", "stop after the rectangle step, and add a verdict",
                          request_.filter_only);
        flags_.add({"-stats", "<a,b,...>",
                    "statistics to add (default count,mean,min,max); --statistics lists them",
                    [this](FlagValues given) { request_.add_statistics(split_list(given[0])); },
                    true});
        flags_.add({"-nearest", "<k>", "the k nearest cells in range, for each point",
                    [this](FlagValues given) {
                        request_.nearest = parse_integer(given[0], "-nearest", 1);
                    }});
        flags_.add({"-pixels", "fractional|center|all-touched",
                    "which cells a feature has (default fractional)",
                    [this](FlagValues given) { request_.set_pixels(given[0]); }});
        flags_.add({"-at", "", "the same as -pixels all-touched",
                    [this](FlagValues) { request_.pixels = PixelRule::AllTouched; }});
        add_band_flags(flags_, request_.bands);
        flags_.add_text("-weights", "<raster>", "the weights for weighted_mean and weighted_sum",
                        weights_);
    }

    void add_input_flags() {
        add_layer_flags(flags_, input_,
                        "read only the features that meet a window, in the layer's CRS");
        flags_.add_text("-where", "<condition>",
                        "read only the features that meet an SQL condition", input_.where);
        flags_.add_text("-sql", "<statement>", "read the result of an SQL statement", input_.sql);
        flags_.add_text("-dialect", "<dialect>", "the dialect of -sql", input_.dialect);
        flags_.add({"-select", "<a,b,...>", "the fields to copy (default all)",
                    [this](FlagValues given) { input_.fields = split_list(given[0]); }});
        flags_.add_text("-s_srs", "<crs>", "the CRS of the layer, whatever it says itself",
                        input_.source_crs);
    }

    void check() override {
        flags_.exclude("-at", {"-pixels"});
        request_.overwrite_chart = output_.overwrite || output_.append;
        request_.settle(!weights_.empty());
    }

    JoinRequest request_;
    std::string weights_;
    LayerOptions input_;
    OutputOptions output_;
};

}  // namespace

std::unique_ptr<Command> make_join_command() {
    return std::make_unique<JoinCommand>();
}

}  // namespace k2r
