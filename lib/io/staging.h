// Output is written beside its place and moved there only when whole, so a failed run leaves
// nothing behind and spoils nothing that was there.
#pragma once

#include "io/strings.h"

namespace k2r {

// A new folder that is removed, with all in it, when this is destroyed.
class TemporaryFolder {
  public:
    // `blame` is the file to name if it cannot be made.
    TemporaryFolder(std::string path, const std::string& blame);
    TemporaryFolder(const TemporaryFolder&) = delete;
    TemporaryFolder& operator=(const TemporaryFolder&) = delete;
    ~TemporaryFolder();

    const std::string& path() const { return path_; }

  private:
    std::string path_;
};

// While one lives, a user's data is being changed, and the work must not be abandoned.
class CommitGuard {
  public:
    // Throws Cancelled after abandon_outputs().
    CommitGuard();
    CommitGuard(const CommitGuard&) = delete;
    CommitGuard& operator=(const CommitGuard&) = delete;
    ~CommitGuard();

    static bool any();
};

// For a process that will end without waiting for its work. Removes every temporary folder, and
// keeps any commit from starting. Returns false, and does nothing, if one is under way.
bool abandon_outputs();

class Staging {
  public:
    explicit Staging(const std::string& target);

    // Where to write. It has the target's own file name, and other files may be put beside it.
    std::string path() const { return folder_.path() + "/" + name_; }
    // Puts a copy of an existing file beside it.
    void copy_in(const std::string& file) const;
    void write(std::string_view contents) const;
    // Moves all that was written to the target's folder, and then removes what is left of `old`.
    void commit(const Strings& old = {});

  private:
    std::string target_, name_;
    TemporaryFolder folder_;
};

// Whether an output exists. Throws Error if its server does not say.
bool is_taken(const std::string& path);

// Throws Error if `path` is one of `inputs`, or exists and may not be overwritten.
void check_replaceable(const std::string& path, bool overwrite, const Strings& inputs);

// What would describe the old raster, if it were left beside a new one.
inline Strings raster_sidecars(const std::string& path) {
    return {path + ".aux.xml", path + ".ovr", path + ".msk"};
}

// Whether a path names standard output.
inline bool is_standard_output(const std::string& path) {
    return path.starts_with("/vsistdout") || path == "/dev/stdout";
}

}  // namespace k2r
