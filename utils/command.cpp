#include "utils/command.h"

#include <gdal.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <cstdio>
#include <utility>

namespace k2r {
namespace {

std::atomic<bool> interrupted = false;

// The first signal lets the run clear up after itself; a second ends it at once.
void on_signal(int number) {
    interrupted = true;
    std::signal(number, SIG_DFL);
}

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

int run_command(Command& command, int argc, char** argv, Terminal& terminal) {
    for (const std::string_view word : std::span(argv + 1, argv + argc)) {
        if (word == "--help" || word == "-h") return print(command.help());
        if (word == "--version")
            return print(command.name() + " " + version() + ", GDAL " +
                         GDALVersionInfo("RELEASE_NAME") + "\n");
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
    Reporter reporter(terminal.monitor(command.shows_progress()));
    const Reporter::Scope scope(reporter);
    return print(command.run(reporter));
}

}  // namespace

Command::Command(std::string name, std::string operands, std::string purpose, size_t least,
                 size_t most)
    : name_(std::move(name)),
      usage_(std::move(operands)),
      purpose_(std::move(purpose)),
      least_(least),
      most_(most) {
    usage_ = name_ + " [options] " + usage_;
}

std::string Command::help() const {
    return "Usage: " + usage_ + "\n" + purpose_ + "\n\n" + flags_.help() +
           "  --config <KEY> <VALUE>    set a GDAL configuration option\n"
           "  --help, --version\n";
}

void Command::add_thread_flag() {
    flags_.add(
        {"-num_threads", "<n|ALL_CPUS>", "threads to use (default ALL_CPUS)",
         [this](FlagValues values) { threads_ = parse_thread_count(values[0], "-num_threads"); }});
}

void Command::parse(const Strings& words) {
    operands_ = flags_.parse(words);
    if (operands_.size() > most_)
        throw Error("unexpected argument '" + operands_[most_] + "'; usage: " + usage_);
    if (operands_.size() < least_) throw Error("too few arguments; usage: " + usage_);
    if (std::ranges::any_of(operands_, &std::string::empty))
        throw Error("a file name is empty; usage: " + usage_);
    check();
}

int run_main(std::unique_ptr<Command> (*make)(), int argc, char** argv) {
    Terminal terminal;
    try {
        return run_command(*make(), argc, argv, terminal);
    } catch (const std::bad_alloc&) {
        terminal.say("ERROR: out of memory");
    } catch (const std::exception& error) {
        terminal.say(std::string("ERROR: ") + error.what());
    }
    return 1;
}

}  // namespace k2r
