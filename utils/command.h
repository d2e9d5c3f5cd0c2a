// A utility: its flags, and the work that they describe.
#pragma once

#include <memory>

#include "io/reporter.h"
#include "utils/arguments.h"

namespace k2r {

class Command {
  public:
    Command(const Command&) = delete;
    Command& operator=(const Command&) = delete;
    virtual ~Command() = default;

    const std::string& name() const { return name_; }
    std::string help() const;

    // Both throw Error. run() returns what the utility prints.
    void parse(const Strings& words);
    virtual std::string run(Reporter& reporter) = 0;

    // What a word such as --help prints instead of a run, if it is such a word.
    virtual std::optional<std::string> information(std::string_view word) const;

    // After parse(): whether standard output is free for a progress bar.
    virtual bool shows_progress() const { return !quiet_; }

  protected:
    // `operands` is their part of the usage line; there must be from `least` to `most` of them.
    Command(std::string name, std::string operands, std::string purpose, size_t least, size_t most);

    // Called after the flags have been taken, to check them against each other.
    virtual void check() {}

    Flags flags_;
    Strings operands_;
    bool quiet_ = false;

  private:
    std::string name_, usage_, purpose_;
    size_t least_, most_;
};

std::unique_ptr<Command> make_join_command();
std::unique_ptr<Command> make_query_command();
std::unique_ptr<Command> make_append_command();
std::unique_ptr<Command> make_index_command();

}  // namespace k2r
