// gdal_k2query

#include "utils/command.h"
#include "utils/query_answers.h"
#include "utils/shared_flags.h"

namespace k2r {
namespace {

class QueryCommand final : public Command {
  public:
    QueryCommand()
        : Command("gdal_k2query", "<raster> [<output>]",
                  "Answers questions about the cells of a window, or writes the cells that are in "
                  "range.",
                  1, 2) {
        flags_.add_heading("Questions");
        add_value_flags(flags_, request_.values, "cells that are the");
        flags_.add_switch("-count", "how many valid cells are in range", request_.count);
        flags_.add_switch("-minmax",
                          "the least and the greatest value in range, and where they are",
                          request_.min_max);
        flags_.add_switch("-json", "print the answers as JSON", json_);
        flags_.add_heading("Which cells");
        add_window_flags();
        add_band_flags(flags_, request_.bands);
        add_source_flags(flags_, request_.source, added_);
        flags_.add_heading("Output");
        flags_.add({"-as", "points|blocks|mask",
                    "what the output holds (default: mask for a raster format, else points)",
                    [this](FlagValues given) { request_.set_form(given[0]); }});
        add_output_flags(flags_, request_.destination);
        flags_.add_pairs("-co", "a creation option, for a mask", request_.mask_options);
        flags_.add_heading("Running");
        flags_.add_switch("-explain", "print counters to standard error, as JSON",
                          request_.explain);
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    bool shows_progress() const override {
        return !quiet_ && !request_.has_questions() && !is_standard_output(request_.output);
    }

    std::string run(Reporter& reporter) override {
        const auto raster = std::make_shared<OpenRaster>(
            open_raster(operands_[0], reporter, request_.source.options));
        return format_answers(run_query(request_, raster, open_added(added_, reporter), reporter),
                              request_, json_);
    }

  private:
    void add_window_flags() {
        flags_.add({"-srcwin", "<xoff> <yoff> <xsize> <ysize>",
                    "a window in cells (default: the whole raster)", [this](FlagValues given) {
                        const auto at = [&](size_t i) {
                            return static_cast<double>(
                                parse_integer(given[i], "-srcwin", i < 2 ? INT64_MIN : 1));
                        };
                        request_.cell_window = {{at(0), at(1)}, {at(0) + at(2), at(1) + at(3)}};
                    }});
        flags_.add(
            {"-projwin", "<ulx> <uly> <lrx> <lry>",
             "the cells that a window in the raster's CRS overlaps", [this](FlagValues given) {
                 const auto at = [&](size_t i) { return parse_number(given[i], "-projwin"); };
                 request_.corners = {{at(0), at(1)}, {at(2), at(3)}};
             }});
    }

    void check() override {
        if (operands_.size() == 2) request_.output = operands_[1];
        request_.settle();
        if (json_ && !request_.has_questions())
            throw Error("-json needs a question: -match, -count or -minmax");
    }

    QueryRequest request_;
    AddedPaths added_;
    bool json_ = false;
};

}  // namespace

std::unique_ptr<Command> make_query_command() {
    return std::make_unique<QueryCommand>();
}

}  // namespace k2r
