#include "utils/run_main.h"

#include <gdal.h>

#include <atomic>
#include <csignal>
#include <cstdio>
#include <future>
#include <thread>
#include <utility>

#include "io/gdal_task.h"
#include "io/staging.h"

namespace k2r {
namespace {

std::atomic<bool> interrupted = false;

// The first signal lets the run clear up after itself; a second ends it at once.
void on_signal(int number) {
    interrupted = true;
    std::signal(number, SIG_DFL);
}

// A run cannot notice a signal in the middle of one long call into GDAL. This ends the process for
// it, once it is safe to.
class Watchdog {
  public:
    Watchdog() : thread_([over = over_.get_future()] { watch(over); }) {}
    Watchdog(const Watchdog&) = delete;
    Watchdog& operator=(const Watchdog&) = delete;

    ~Watchdog() {
        over_.set_value();
        thread_.join();
    }

  private:
    static void watch(const std::future<void>& over) {
        constexpr std::chrono::milliseconds tick(100);
        constexpr int ticks_of_grace = 4;
        for (int ticks = 0; over.wait_for(tick) == std::future_status::timeout;) {
            ticks += interrupted;
            if (ticks < ticks_of_grace || !abandon_outputs()) continue;
            std::fputs("ERROR: cancelled\n", stderr);
            std::_Exit(1);
        }
    }

    std::promise<void> over_;
    std::thread thread_;
};

class Terminal {
  public:
    Monitor monitor(bool with_bar) {
        const auto progress = [this, with_bar](double share) {
            // A run that is over at once, or fails at once, draws no half of a bar.
            if (with_bar && (share > 0 || in_bar_)) {
                GDALTermProgress(share, nullptr, nullptr);
                in_bar_ = share < 1;
            }
            return !interrupted;
        };
        return {progress, [this](const std::string& line) { say("Warning: " + line); },
                [this](const std::string& json) { say(json); }};
    }

    void say(const std::string& line) {
        if (std::exchange(in_bar_, false)) std::fputs("\n", stdout);
        std::fflush(stdout);
        std::fprintf(stderr, "%s\n", line.c_str());
    }

  private:
    bool in_bar_ = false;
};

int print(const std::string& text) {
    std::fputs(text.c_str(), stdout);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0)
        throw Error("cannot write to standard output");
    return 0;
}

int run_command(Command& command, void (*register_drivers)(), int argc, char** argv,
                Terminal& terminal) {
    for (const std::string_view word : std::span(argv + 1, argv + argc)) {
        if (const auto text = command.information(word)) return print(*text);
    }
    // Settings such as GDAL_SKIP have to be in place before the drivers are registered.
    for (int i = 1; i + 2 < argc; ++i) {
        if (EQUAL(argv[i], "--config")) CPLSetConfigOption(argv[i + 1], argv[i + 2]);
    }
    // A block of another format is encoded once and then kept, so GDAL need not keep it too.
    if (CPLGetConfigOption("GDAL_CACHEMAX", nullptr) == nullptr)
        CPLSetConfigOption("GDAL_CACHEMAX", "128");
    register_drivers();
    const int count = GDALGeneralCmdLineProcessor(argc, &argv, GDAL_OF_RASTER | GDAL_OF_VECTOR);
    if (count < 1) return -count;
    const CPLStringList words(argv);
    command.parse({argv + 1, argv + count});

    std::signal(SIGINT, on_signal);
    std::signal(SIGTERM, on_signal);
    std::signal(SIGXFSZ, SIG_IGN);
    const Watchdog watchdog;
    GdalTask task(terminal.monitor(command.shows_progress()));
    return print(task.run([&](Reporter& reporter) { return command.run(reporter); }));
}

}  // namespace

int run_main(std::unique_ptr<Command> (*make)(), void (*register_drivers)(), int argc,
             char** argv) {
    Terminal terminal;
    try {
        return run_command(*make(), register_drivers, argc, argv, terminal);
    } catch (const std::bad_alloc&) {
        terminal.say("ERROR: out of memory");
    } catch (const std::exception& error) {
        terminal.say(std::string("ERROR: ") + error.what());
    }
    return 1;
}

}  // namespace k2r
