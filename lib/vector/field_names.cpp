#include "vector/field_names.h"

#include <cpl_string.h>

namespace k2r {
namespace {

// Such as "_12_b3" of "frac_12_b3".
std::string numbers_at_end(const std::string& name) {
    for (size_t at = name.find('_'); at != std::string::npos; at = name.find('_', at + 1)) {
        const size_t digit = at + (name[at + 1] == 'b' || name[at + 1] == '-' ? 2 : 1);
        if (name[digit] >= '0' && name[digit] <= '9') return name.substr(at);
    }
    return "";
}

}  // namespace

void FieldNames::reserve(const std::string& name) {
    reserved_.insert(CPLString(name).tolower());
}

bool FieldNames::is_reserved(const std::string& name) const {
    return reserved_.contains(CPLString(name).tolower());
}

std::string FieldNames::unused(const std::string& wanted) const {
    std::string name = wanted;
    for (int suffix = 1; is_reserved(name); ++suffix) name = wanted + "_" + std::to_string(suffix);
    return name;
}

// Never ends inside a character.
std::string FieldNames::start_of(const std::string& name, size_t length) const {
    size_t end = 0;
    for (size_t next = 1, characters = 0; next <= name.size(); ++next) {
        if (next < name.size() && (name[next] & 0xc0) == 0x80) continue;
        if ((limit_.counts_bytes ? next : ++characters) > length) break;
        end = next;
    }
    return name.substr(0, end);
}

bool FieldNames::fits(const std::string& name) const {
    return name.size() <= limit_.length || start_of(name, limit_.length) == name;
}

std::string FieldNames::shortened(const std::string& wanted, bool keeps_numbers) const {
    std::string ending = keeps_numbers ? numbers_at_end(wanted) : "";
    const std::string stem = wanted.substr(0, wanted.size() - ending.size());
    for (int attempt = 0;; ++attempt) {
        // Without an ending, this is how GDAL's own drivers tell names apart.
        const std::string mark =
            attempt == 0 ? ""
                         : (ending.empty() && attempt < 10 ? "_" : "") + std::to_string(attempt);
        while (!ending.empty() && mark.size() + ending.size() >= limit_.length)
            ending.erase(0, ending.find('_', 1));
        std::string name = start_of(stem, limit_.length - mark.size() - ending.size());
        if (!is_reserved(name.append(mark).append(ending))) return name;
    }
}

}  // namespace k2r
