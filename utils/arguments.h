// Command lines in GDAL's manner: one dash, and any number of values after a flag.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>

#include "io/strings.h"

namespace k2r {

using FlagValues = std::span<const std::string>;

struct Flag {
    std::string name;
    std::string values;  // their names, one word for each, as help shows them
    std::string help;
    std::function<void(FlagValues)> take;
    bool repeats = false;
};

class Flags {
  public:
    void add(Flag flag) { flags_.push_back(std::move(flag)); }
    // For the help: the flags from here on stand under it.
    void add_heading(std::string text) { headings_[flags_.size()] = std::move(text); }
    void add_number(const std::string& name, const std::string& value, const std::string& help,
                    std::function<void(double)> take);
    void add_switch(const std::string& name, const std::string& help, bool& target);
    void add_text(const std::string& name, const std::string& value, const std::string& help,
                  std::string& target);
    // For flags such as -oo, which gather NAME=VALUE pairs.
    void add_pairs(const std::string& name, const std::string& help, Strings& target);

    // Returns the words that belong to no flag; all after "--" do. Throws Error.
    Strings parse(const Strings& words);

    bool given(const std::string& name) const { return given_.contains(name); }
    // Throws Error if `name` was given together with any of `others`.
    void exclude(const std::string& name, std::initializer_list<const char*> others) const;

    std::string help() const;

  private:
    std::vector<Flag> flags_;
    std::map<size_t, std::string> headings_;  // by their first flags
    std::set<std::string> given_;
};

// Each throws Error that names `flag`.
double parse_number(const std::string& text, const std::string& flag);
int64_t parse_integer(const std::string& text, const std::string& flag, int64_t least);

}  // namespace k2r
