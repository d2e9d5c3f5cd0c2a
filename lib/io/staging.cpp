#include "io/staging.h"

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <mutex>
#include <set>

#include "base/task.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

struct Unfinished {
    std::mutex mutex;
    std::set<std::string> folders;
    int commits = 0;
    bool abandoned = false;
};

// Never destroyed, as abandoned work may outlive static objects.
Unfinished& unfinished() {
    static auto* const state = new Unfinished;
    return *state;
}

// Through any link, and without a slash at the end.
std::string resolved(std::string path) {
    while (path.size() > 1 && path.ends_with('/')) path.pop_back();
    std::error_code failed;
    const std::filesystem::path real = std::filesystem::canonical(path, failed);
    return failed ? absolute_path(path) : real.string();
}

std::string beside(const std::string& path, const std::string& name) {
    return path.substr(0, path.size() - std::strlen(CPLGetFilename(path.c_str()))) + name;
}

Strings names_in(const std::string& folder) {
    Strings names = strings_of(CPLStringList(VSIReadDir(folder.c_str())).List());
    std::erase_if(names, [](const std::string& name) { return name == "." || name == ".."; });
    return names;
}

// An object store has no folders to make, only names with slashes.
void upload(const std::string& from, const std::string& to) {
    VSIStatBufL status;
    if (VSIStatL(from.c_str(), &status) != 0 || !VSI_ISDIR(status.st_mode))
        return copy_file(from, to);
    for (const std::string& name : names_in(from))
        upload(std::string(from).append("/").append(name),
               std::string(to).append("/").append(name));
}

}  // namespace

TemporaryFolder::TemporaryFolder(std::string path, const std::string& blame)
    : path_(std::move(path)) {
    if (VSIMkdir(path_.c_str(), 0700) != 0)
        throw Error(blame + ": cannot write there: " + VSIStrerror(errno));
    const std::lock_guard lock(unfinished().mutex);
    unfinished().folders.insert(path_);
}

TemporaryFolder::~TemporaryFolder() {
    VSIRmdirRecursive(path_.c_str());
    const std::lock_guard lock(unfinished().mutex);
    unfinished().folders.erase(path_);
}

CommitGuard::CommitGuard() {
    const std::lock_guard lock(unfinished().mutex);
    if (unfinished().abandoned) throw Cancelled();
    ++unfinished().commits;
}

CommitGuard::~CommitGuard() {
    const std::lock_guard lock(unfinished().mutex);
    --unfinished().commits;
}

bool CommitGuard::any() {
    const std::lock_guard lock(unfinished().mutex);
    return unfinished().commits > 0;
}

bool abandon_outputs() {
    const std::lock_guard lock(unfinished().mutex);
    if (unfinished().commits > 0) return false;
    unfinished().abandoned = true;
    for (const std::string& folder : unfinished().folders) VSIRmdirRecursive(folder.c_str());
    return true;
}

Staging::Staging(const std::string& target)
    : target_(resolved(target)),
      name_(CPLGetFilename(target_.c_str())),
      folder_(is_native_or_memory(target_) ? beside(target_, unique_suffix()) : temporary_path(),
              target) {}

void Staging::copy_in(const std::string& file) const {
    copy_file(file, folder_.path() + "/" + CPLGetFilename(file.c_str()));
}

void Staging::write(std::string_view contents) const {
    VsiFile file(path(), "wb");
    file.append({reinterpret_cast<const uint8_t*>(contents.data()), contents.size()});
    file.close();
}

void Staging::commit(const Strings& old) {
    const CommitGuard guard;
    // A stop that was asked for during the last call into GDAL must not be missed.
    check_cancelled();
    const Strings names = names_in(folder_.path());
    for (const std::string& name : names) {
        const std::string from = folder_.path() + "/" + name, to = beside(target_, name);
        if (!is_native_or_memory(target_)) {
            upload(from, to);
        } else if (VSIRename(from.c_str(), to.c_str()) != 0) {
            throw Error(to + ": cannot put the output there: " + VSIStrerror(errno));
        }
    }
    for (const std::string& file : old) {
        const std::string name = CPLGetFilename(resolved(file).c_str());
        // Only the target's own sidecars: a dataset may also list files that it merely refers to.
        const bool is_own = is_same_file(file, beside(target_, name)) &&
                            name.starts_with(name_.substr(0, name_.rfind('.')) + ".");
        if (is_own && std::ranges::find(names, name) == names.end()) VSIUnlink(file.c_str());
    }
}

bool is_taken(const std::string& path) {
    // GDAL's idea of a remote file may be out of date.
    if (!VSIIsLocal(path.c_str())) VSICurlPartialClearCache(path.c_str());
    if (exists(path)) return true;
    const std::string failure = remote_failure(path);
    if (!failure.empty()) throw Error(path + ": cannot tell whether it exists: " + failure);
    return exists(path);
}

void check_replaceable(const std::string& path, bool overwrite, const Strings& inputs) {
    for (const std::string& input : inputs) {
        if (is_same_file(path, input)) throw Error(path + ": the output is also an input");
    }
    if (!overwrite && is_taken(path))
        throw Error(path + ": it exists; give -overwrite to replace it");
}

}  // namespace k2r
