#include "utils/arguments.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "k2r/error.h"

namespace k2r {
namespace {

template <class T>
std::optional<T> parse_whole(std::string_view text) {
    if (text.starts_with('+')) text.remove_prefix(1);
    T value{};
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
    return parsed.ec == std::errc() && parsed.ptr == text.data() + text.size()
               ? std::optional(value)
               : std::nullopt;
}

}  // namespace

void Flags::add_switch(const std::string& name, const std::string& help, bool& target) {
    add({name, "", help, [&target](FlagValues) { target = true; }, true});
}

void Flags::add_number(const std::string& name, const std::string& value, const std::string& help,
                       std::function<void(double)> take) {
    add({name, value, help, [name, take = std::move(take)](FlagValues values) {
             take(parse_number(values[0], name));
         }});
}

void Flags::add_text(const std::string& name, const std::string& value, const std::string& help,
                     std::string& target) {
    add({name, value, help, [&target](FlagValues values) { target = values[0]; }});
}

void Flags::add_pairs(const std::string& name, const std::string& help, Strings& target) {
    const auto take = [name, &target](FlagValues values) {
        if (values[0].find('=') == std::string::npos)
            throw Error(name + " needs NAME=VALUE, not '" + values[0] + "'");
        target.push_back(values[0]);
    };
    add({name, "<NAME=VALUE>", help, take, true});
}

Strings Flags::parse(const Strings& words) {
    Strings rest;
    for (auto word = words.begin(); word != words.end();) {
        const std::string& name = *word++;
        if (name == "--") {
            rest.insert(rest.end(), word, words.end());
            break;
        }
        if (!name.starts_with('-')) {
            rest.push_back(name);
            continue;
        }
        const auto flag = std::ranges::find(flags_, name, &Flag::name);
        if (flag == flags_.end())
            throw Error("unknown option " + name + "; --help lists the options");
        const ptrdiff_t count =
            flag->values.empty() ? 0 : 1 + std::ranges::count(flag->values, ' ');
        if (words.end() - word < count || std::find(word, word + count, "--") != word + count)
            throw Error(name + " needs " + flag->values);
        if (!given_.insert(name).second && !flag->repeats) throw Error(name + " is given twice");
        flag->take({word, word + count});
        word += count;
    }
    return rest;
}

void Flags::exclude(const std::string& name, std::initializer_list<const char*> others) const {
    for (const char* other : others) {
        if (given(name) && given(other)) throw Error(name + " cannot be combined with " + other);
    }
}

std::string Flags::help() const {
    constexpr size_t column = 28;
    std::string text;
    for (size_t place = 0; const Flag& flag : flags_) {
        if (const auto heading = headings_.find(place++); heading != headings_.end())
            text.append(text.empty() ? "" : "\n").append(heading->second).append(":\n");
        const std::string left = "  " + flag.name + " " + flag.values;
        text += left + (left.size() < column ? std::string(column - left.size(), ' ')
                                             : "\n" + std::string(column, ' '));
        text += flag.help + "\n";
    }
    return text;
}

double parse_number(const std::string& text, const std::string& flag) {
    const auto number = parse_whole<double>(text);
    if (!number || !std::isfinite(*number))
        throw Error(flag + " needs a number, not '" + text + "'");
    return *number;
}

int64_t parse_integer(const std::string& text, const std::string& flag, int64_t least) {
    const auto number = parse_whole<int64_t>(text);
    if (number && *number >= least) return *number;
    throw Error(flag + " needs a whole number" +
                (least > 0 ? " of at least " + std::to_string(least) : "") + ", not '" + text +
                "'");
}

}  // namespace k2r
