// gdal_k2join

#include "run/join_run.h"
#include "run/layer_sink.h"
#include "run/layer_source.h"
#include "run/zone_source.h"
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
        add_selecting_flags();
        add_field_flags();
        add_cell_flags();
        add_input_flags();
        add_output_flags(flags_, output_);
        flags_.add_switch("-long", "write a row for each feature and band", request_.per_band);
        flags_.add_switch("-class_rows", "with -long, write a row for each class too",
                          request_.has_class_rows);
        flags_.add_switch("-band_names", "name fields by variable, level and time, and not b1, b2",
                          request_.names_bands);
        flags_.add_text("-prefix", "<text>", "put it before the name of each new field",
                        request_.prefix);
        flags_.add_heading("Running");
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
        const auto open = [&](const std::string& path, const RasterOptions& options) {
            return std::make_shared<OpenRaster>(open_raster(path, reporter, options));
        };
        JoinRasters rasters =
            with_values(request_, {open(operands_[0], request_.source.options),
                                   weights_.empty() ? nullptr : open(weights_, {}),
                                   open_added(added_, reporter)});
        const auto join = [&](LayerInput& input, FeatureSource& source) {
            LayerSink sink(operands_[2], output_, input, rasters.files(), request_, reporter);
            run_join(request_, rasters, source, sink, reporter);
        };
        if (is_raster_of_zones(operands_[1], input_)) {
            ZoneLayer zones(request_, rasters, operands_[1], input_, reporter);
            output_.geometry = false;
            join(zones.input(), *zones.source());
        } else {
            LayerInput input(operands_[1], input_, reporter);
            LayerSource source(input);
            join(input, source);
        }
        return "";
    }

  private:
    void add_selecting_flags() {
        flags_.add_heading("Which features");
        add_value_flags(flags_, request_.values, "features over the");
        flags_.add_switch("-filter_only", "stop after the rectangle step, and add a verdict",
                          request_.filter_only);
    }

    void add_field_flags() {
        flags_.add_heading("What to add");
        flags_.add({"-stats", "<a,b,...>",
                    "statistics to add (default count,mean,min,max); --statistics lists them",
                    [this](FlagValues given) { request_.add_statistics(split_list(given[0])); },
                    true});
        flags_.add({"-nearest", "<k>", "the k nearest cells in range, for each point",
                    [this](FlagValues given) {
                        request_.nearest = parse_integer(given[0], "-nearest", 1);
                    }});
        flags_.add({"-bins", "<e0,e1,...>", "the edges of the classes of frac and the like",
                    [this](FlagValues given) { request_.set_bins(split_list(given[0])); }});
        flags_.add_switch("-cells", "write a row for each feature and valid cell in range",
                          request_.lists_cells);
        flags_.add_text("-chart", "<file.svg>", "draw the series of the first 12 features",
                        request_.chart);
    }

    void add_cell_flags() {
        flags_.add_heading("Which cells");
        flags_.add({"-pixels", "fractional|center|all-touched",
                    "which cells a feature has (default fractional)",
                    [this](FlagValues given) { request_.set_pixels(given[0]); }});
        flags_.add({"-at", "", "the same as -pixels all-touched",
                    [this](FlagValues) { request_.pixels = PixelRule::AllTouched; }});
        flags_.add_number("-min_coverage", "<share>", "leave out cells that a polygon covers less",
                          [this](double share) { request_.least_share = share; });
        flags_.add_number("-buffer", "<metres>", "widen each feature by a distance on the ground",
                          [this](double metres) { request_.buffer_metres = metres; });
        flags_.add({"-r", "nearest|bilinear|cubic",
                    "how the value at a point is found (default nearest)",
                    [this](FlagValues given) { request_.set_interpolation(given[0]); }});
        add_band_flags(flags_, request_.bands);
        flags_.add_text("-weights", "<raster>", "the weights for the weighted statistics",
                        weights_);
        flags_.add_number("-fill_weight", "<w>", "the weight of cells that have none",
                          [this](double weight) { request_.fill_weight = weight; });
        flags_.add_heading("Which values");
        add_source_flags(flags_, request_.source, added_);
    }

    void add_input_flags() {
        flags_.add_heading("Input and output");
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
        request_.settle(!weights_.empty(), !added_.empty());
    }

    JoinRequest request_;
    std::string weights_;
    AddedPaths added_;
    LayerOptions input_;
    OutputOptions output_;
};

}  // namespace

std::unique_ptr<Command> make_join_command() {
    return std::make_unique<JoinCommand>();
}

}  // namespace k2r
