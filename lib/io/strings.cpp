#include "io/strings.h"

#include <algorithm>
#include <charconv>

#include "k2r/error.h"

namespace k2r {

Strings strings_of(CSLConstList list) {
    return {list, list + CSLCount(list)};
}

CPLStringList list_of(const Strings& strings) {
    CPLStringList list;
    for (const std::string& item : strings) list.AddString(item.c_str());
    return list;
}

Strings split_list(const std::string& text) {
    return strings_of(CPLStringList(CSLTokenizeString2(text.c_str(), ",",
                                                       CSLT_HONOURSTRINGS | CSLT_STRIPLEADSPACES |
                                                           CSLT_STRIPENDSPACES))
                          .List());
}

unsigned parse_positive(const std::string& text, const std::string& name, const char* expected) {
    int value = 0;
    const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
    if (parsed.ec != std::errc() || parsed.ptr != text.data() + text.size() || value < 1) {
        throw Error(name + " must be " + expected + ", not '" + text + "'");
    }
    return value;
}

std::string listed(const Strings& items) {
    constexpr size_t longest = 500;
    std::string text;
    for (size_t i = 0; i < items.size(); ++i) {
        if (text.size() > longest)
            return text + " and " + std::to_string(items.size() - i) + " more";
        text.append(i > 0 ? ", " : "").append(items[i]);
    }
    return text;
}

std::string shell_word(const std::string& text) {
    const auto is_plain = [](unsigned char letter) {
        return std::isalnum(letter) != 0 ||
               std::string_view("/._-:").find(static_cast<char>(letter)) != std::string_view::npos;
    };
    if (std::ranges::all_of(text, is_plain)) return text;
    return "'" + CPLString(text).replaceAll("'", "'\\''") + "'";
}

size_t parse_choice(const std::string& text, const std::string& name, const Strings& choices) {
    std::string listed;
    for (size_t i = 0; i < choices.size(); ++i) {
        if (EQUAL(text.c_str(), choices[i].c_str())) return i;
        listed += (i == 0 ? "" : ", ") + choices[i];
    }
    throw Error(name + " must be one of " + listed + ", not '" + text + "'");
}

int parse_thread_count(const std::string& text, const std::string& name) {
    return EQUAL(text.c_str(), "ALL_CPUS")
               ? 0
               : static_cast<int>(parse_positive(text, name, "a positive number or ALL_CPUS"));
}

}  // namespace k2r
