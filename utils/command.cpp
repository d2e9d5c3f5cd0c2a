#include "utils/command.h"

#include <gdal.h>

#include <algorithm>

namespace k2r {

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

std::optional<std::string> Command::information(std::string_view word) const {
    if (word == "--help" || word == "-h") return help();
    if (word == "--version")
        return name_ + " " K2R_VERSION ", GDAL " + GDALVersionInfo("RELEASE_NAME") + "\n";
    return std::nullopt;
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

}  // namespace k2r
