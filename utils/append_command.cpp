// gdal_k2append

#include "raster/append.h"
#include "utils/command.h"
#include "utils/shared_flags.h"

namespace k2r {
namespace {

class AppendCommand final : public Command {
  public:
    AppendCommand()
        : Command("gdal_k2append", "<series.k2r> <raster>...",
                  "Adds the bands of rasters to a series, which is created if need be.", 2,
                  SIZE_MAX) {
        flags_.add({"-time", "<t>",
                    "the time of a new band; once for each, if they have none of their own",
                    [this](FlagValues values) {
                        request_.times.push_back(parse_time_value(values[0], "-time").time);
                    },
                    true});
        add_choice_flags(flags_, request_.choice);
        flags_.add_pairs("-co", "a creation option, for a new series", request_.creation_options);
        add_thread_flag(flags_, request_.threads);
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    std::string run(Reporter& reporter) override {
        request_.series = operands_[0];
        request_.rasters.assign(operands_.begin() + 1, operands_.end());
        run_append(request_, reporter);
        return "";
    }

  private:
    AppendRequest request_;
};

}  // namespace

std::unique_ptr<Command> make_append_command() {
    return std::make_unique<AppendCommand>();
}

}  // namespace k2r
