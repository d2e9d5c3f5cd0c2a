#include "io/archive.h"

#include <gdal.h>

#include <algorithm>

#include "base/task.h"
#include "io/errors.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

bool has_extension(const std::string& name, std::initializer_list<const char*> extensions) {
    const std::string own = CPLGetExtension(name.c_str());
    return std::ranges::any_of(extensions,
                               [&](const char* one) { return EQUAL(own.c_str(), one); });
}

bool is_dataset(const std::string& name, unsigned kind) {
    check_cancelled();
    const Quiet quiet;
    return GDALIdentifyDriverEx(name.c_str(), kind, nullptr, nullptr) != nullptr;
}

// Files that GDAL would open, but that only go with another.
bool is_companion(const std::string& name) {
    return name.starts_with("__MACOSX") || CPLGetFilename(name.c_str())[0] == '.' ||
           name.find(".gdb/") != std::string::npos ||
           has_extension(name, {"shx", "mid", "dat", "map", "id", "ovr", "msk", "aux", "rrd", "hdr",
                                "prj", "csvt", "gfs", "xsd"});
}

// Previews, notes and tables, which are meant only if there is nothing else.
bool is_extra(const std::string& name) {
    return has_extension(name, {"dbf", "xml", "txt", "pdf", "png", "jpg", "jpeg", "gif", "csv",
                                "tsv", "xlsx", "ods", "html"});
}

Strings datasets_in(const std::string& root, unsigned kind) {
    // With a slash at the end, GDAL would not look into folders.
    const std::string folder = root.substr(0, root.size() - 1);
    Strings members = strings_of(CPLStringList(VSIReadDirRecursive(folder.c_str())).List());
    for (std::string& member : members) {
        if (member.ends_with('/')) member.pop_back();
    }
    std::ranges::sort(members);
    for (const bool takes_extras : {false, true}) {
        Strings found;
        for (const std::string& member : members) {
            VSIStatBufL status;
            const bool is_file =
                VSIStatL((root + member).c_str(), &status) == 0 && VSI_ISREG(status.st_mode);
            if ((is_file || has_extension(member, {"gdb"})) && !is_companion(member) &&
                is_extra(member) == takes_extras && is_dataset(root + member, kind))
                found.push_back(member);
        }
        if (!found.empty()) return found;
    }
    return {};
}

}  // namespace

ArchivedDataset dataset_in_archive(const std::string& path, unsigned kind,
                                   const std::string& wanted) {
    if (!has_extension(path, {"zip"}) || path.starts_with("/vsizip/") || !exists(path))
        return {path};
    const std::string root = "/vsizip/" + path + "/";
    // The shapefile driver claims a .shp.zip by its name, but does not look into its folders.
    const bool may_be_nested =
        CPLString(path).tolower().endsWith(".shp.zip") &&
        std::ranges::none_of(strings_of(CPLStringList(VSIReadDir(root.c_str())).List()),
                             [](const std::string& name) { return has_extension(name, {"shp"}); });
    if (!may_be_nested && is_dataset(path, kind)) return {path};
    const Strings found = datasets_in(root, kind);
    const std::string noun = kind == GDAL_OF_RASTER ? "raster" : "layer";
    if (found.empty()) throw Error(path + ": it is not a .zip file that holds a " + noun);
    Strings chosen = found;
    if (found.size() > 1)
        std::erase_if(chosen, [&](const std::string& member) {
            return !EQUAL(CPLGetBasename(member.c_str()), wanted.c_str());
        });
    if (chosen.size() == 1) return {root + chosen[0], static_cast<int>(found.size()) - 1};
    constexpr size_t most_listed = 8;
    std::string listed;
    for (size_t i = 0; i < std::min(found.size(), most_listed); ++i)
        listed += (i == 0 ? "" : ", ") + found[i];
    throw Error(path + ": it holds several " + noun + "s; " +
                (kind == GDAL_OF_RASTER ? "" : "choose one with -l, or ") + "name one after " +
                root + ": " + listed + (found.size() > most_listed ? ", ..." : ""));
}

}  // namespace k2r
