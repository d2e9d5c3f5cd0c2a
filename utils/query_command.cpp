// gdal_k2query

#include "run/query_request.h"
#include "run/window_query.h"
#include "utils/command.h"

namespace k2r {
namespace {

class QueryCommand final : public Command {
  public:
    QueryCommand()
        : Command("gdal_k2query", "<raster> [<output>]",
                  "Answers questions about the cells of a window, or writes the cells that are in "
                  "range.",
                  1, 2) {
        values_.add_to(flags_, "cells that are the");
        flags_.add_switch("-count", "how many valid cells are in range", questions_.count);
        flags_.add_switch("-minmax",
                          "the least and the greatest value in range, and where they are",
                          questions_.min_max);
        flags_.add_switch("-json", "print the answers as JSON", json_);
        window_.add_to(flags_);
        bands_.add_to(flags_);
        flags_.add({"-as", "points|blocks|mask",
                    "what the output holds (default: mask for a raster format, else points)",
                    [this](FlagValues values) {
                        form_ = static_cast<Form>(
                            parse_choice(values[0], "-as", {"points", "blocks", "mask"}));
                    }});
        add_output_flags(flags_, output_);
        flags_.add_pairs("-co", "a creation option, for a mask", mask_options_);
        flags_.add_switch("-explain", "print counters to standard error, as JSON", explain_);
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    bool shows_progress() const override {
        return !quiet_ && !prints() && !is_standard_output(operands_.back());
    }

    std::string run(Reporter& reporter) override {
        const RasterInput raster = open_raster(operands_[0], reporter);
        Cursor cursor;
        WindowQuery query{
            raster, raster.georef(), window_.resolve(raster, reporter), bands_.select(raster),
            {},     cursor};
        for (const SelectedBand& band : query.bands)
            query.keys.push_back(keys_of(band.band, values_.range.value_or(ValueRange{})));
        std::string answers = answer(query, questions_, json_);
        if (has_output()) write(query, reporter);
        reporter.finish();
        if (explain_) reporter.explain(explanation({}, cursor.counters, *raster.cache));
        return answers;
    }

  private:
    enum class Form { Points, Blocks, Mask };

    bool has_output() const { return operands_.size() == 2; }
    bool prints() const {
        return questions_.match || questions_.count || questions_.min_max ||
               questions_.rank_count > 0;
    }

    void check() override {
        flags_.exclude("-srcwin", {"-projwin"});
        flags_.exclude("-overwrite", {"-append"});
        if (flags_.given("-match")) questions_.match = values_.match;
        if (questions_.match && !values_.range)
            throw Error("-match needs a range: -range, -eq, -gt, -ge, -lt or -le");
        if (has_output()) return check_output();
        for (const std::string flag : {"-as", "-f", "-of", "-nln", "-lco", "-dsco", "-co",
                                       "-overwrite", "-append", "-nogeom"}) {
            if (flags_.given(flag)) throw Error(flag + " needs an output");
        }
        questions_.rank_count = values_.rank_count;
        questions_.end = values_.end;
        if (!prints()) questions_.count = questions_.min_max = true;
    }

    void check_output() {
        const auto writes = [this](const char* capability) {
            return find_output_driver(operands_[1], output_.format, capability) != nullptr;
        };
        if (!flags_.given("-as") && writes(GDAL_DCAP_RASTER) && !writes(GDAL_DCAP_VECTOR))
            form_ = Form::Mask;
        if (form_ != Form::Points && values_.rank_count > 0)
            throw Error("-top and -bottom can only be written as points");
        if (prints() && is_standard_output(operands_[1]))
            throw Error("the answers and the output cannot share standard output");
        if (json_ && !prints()) throw Error("-json needs a question: -match, -count or -minmax");
        for (const std::string flag : {"-nln", "-lco", "-dsco", "-append", "-nogeom", "-co"}) {
            if (flags_.given(flag) && (form_ == Form::Mask) != (flag == "-co")) {
                throw Error(flag + (form_ == Form::Mask ? " does not apply to a mask"
                                                        : " applies only to a mask"));
            }
        }
    }

    void write(const WindowQuery& query, Reporter& reporter) {
        const std::string& path = operands_[1];
        if (form_ == Form::Mask) {
            GDALDriver* driver = find_output_driver(path, output_.format, GDAL_DCAP_RASTER);
            if (driver == nullptr)
                throw Error(path + ": a mask needs a raster format; give one with -f");
            check_replaceable(path, output_.overwrite, query.raster.files);
            return write_mask(query, path, *driver, mask_options_, reporter);
        }
        Destination destination(path, output_, query.raster.files,
                                form_ == Form::Points ? "cells" : "blocks");
        if (form_ == Form::Blocks) {
            write_blocks(query, destination, reporter);
        } else {
            write_points(query,
                         values_.rank_count > 0
                             ? std::optional(query.best(values_.end, values_.rank_count))
                             : std::nullopt,
                         destination, reporter);
        }
        destination.commit();
    }

    RangeOptions values_;
    BandOptions bands_;
    WindowOptions window_;
    OutputOptions output_;
    Questions questions_;
    Form form_ = Form::Points;
    Strings mask_options_;
    bool json_ = false, explain_ = false;
};

}  // namespace

std::unique_ptr<Command> make_query_command() {
    return std::make_unique<QueryCommand>();
}

}  // namespace k2r
