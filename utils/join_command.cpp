// gdal_k2join

#include "base/threads.h"
#include "run/join_run.h"
#include "utils/command.h"

namespace k2r {
namespace {

class JoinCommand final : public Command {
  public:
    JoinCommand()
        : Command("gdal_k2join", "<raster> <vector> <output>",
                  "Selects the features of a layer by the raster's values, and adds statistics.", 3,
                  3) {
        options_.add_to(flags_);
        add_thread_flag();
        flags_.add_switch("-q", "show no progress", quiet_);
    }

    bool shows_progress() const override { return !quiet_ && !is_standard_output(options_.output); }

    std::string run(Reporter& reporter) override {
        JoinRun run(options_, reporter);
        make_arena(threads_).execute([&] {
            const Reporter::Scope scope(reporter);
            run.run();
        });
        return "";
    }

  private:
    void check() override {
        options_.raster = operands_[0];
        options_.vector = operands_[1];
        options_.output = operands_[2];
        options_.settle(flags_);
    }

    JoinOptions options_;
};

}  // namespace

std::unique_ptr<Command> make_join_command() {
    return std::make_unique<JoinCommand>();
}

}  // namespace k2r
