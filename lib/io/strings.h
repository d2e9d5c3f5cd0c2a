// Lists of strings, ours and GDAL's, and the reading of option values.
#pragma once

#include <cpl_string.h>

#include <string>
#include <vector>

namespace k2r {

using Strings = std::vector<std::string>;

Strings strings_of(CSLConstList list);
CPLStringList list_of(const Strings& strings);

// The items between commas, without the spaces around them.
Strings split_list(const std::string& text);

// For a message: the first of the items with commas between them, and how many more there are.
std::string listed(const Strings& items);
// For a command in a message.
std::string shell_word(const std::string& text);

// Each of these throws Error that names the option, `name`.

// The position of `text` among `choices`, in any case.
size_t parse_choice(const std::string& text, const std::string& name, const Strings& choices);
// `expected` says what the option takes.
unsigned parse_positive(const std::string& text, const std::string& name, const char* expected);
// A positive number, or ALL_CPUS for 0.
int parse_thread_count(const std::string& text, const std::string& name);

}  // namespace k2r
