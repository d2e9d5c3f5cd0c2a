#include "io/file_lock.h"

#include <cpl_multiproc.h>
#include <cpl_vsi.h>
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <thread>
#include <utility>

#include "base/task.h"
#include "k2r/error.h"

namespace k2r {
namespace {

std::string key_of(const struct stat& status) {
    return std::to_string(status.st_dev) + ":" + std::to_string(status.st_ino);
}

// Which thread of this process holds a lock. The plugin, the library and Python's module each have
// their own copy of this code, so the note is kept where all of them find it: in GDAL's memory
// files.
class Holders {
  public:
    // Returns false if another thread holds it.
    static bool take(const std::string& key, const std::string& path) {
        const std::string own = std::to_string(CPLGetPID()), folder = folder_of(key);
        if (VSIMkdir(folder.c_str(), 0) == 0) {
            VSIMkdir((folder + "/" + own).c_str(), 0);
            return true;
        }
        if (VSIStatBufL status; VSIStatL((folder + "/" + own).c_str(), &status) == 0)
            throw Error(path + ": this thread has it open for update; close that first");
        return false;
    }

    static void give_back(const std::string& key) { VSIRmdirRecursive(folder_of(key).c_str()); }

  private:
    // A child process starts with a copy of these files, but with none of the threads.
    static std::string folder_of(const std::string& key) {
        return "/vsimem/k2r-lock-" + std::to_string(getpid()) + "-" +
               std::to_string(std::hash<std::string>()(key));
    }
};

}  // namespace

// It delegates so that the destructor runs if the body throws.
FileLock::FileLock(const std::string& path) : FileLock() {
    while (!try_lock(path)) {
        release();
        check_cancelled();
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    }
}

bool FileLock::try_lock(const std::string& path) {
    const auto fail = [&] { throw Error(path + ": cannot lock it: " + VSIStrerror(errno)); };
    std::string key = path;
    struct stat status {};
    if (!path.starts_with("/vsimem/")) {
        descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
        if (descriptor_ < 0 || fstat(descriptor_, &status) != 0) fail();
        key = key_of(status);
    }
    if (!Holders::take(key, path)) return false;
    key_ = key;
    if (descriptor_ < 0) return true;
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
        if (errno != EWOULDBLOCK) fail();
        return false;
    }
    // Another file may have taken the name since.
    if (stat(path.c_str(), &status) != 0) fail();
    return key_of(status) == key;
}

void FileLock::release() {
    if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
    if (!key_.empty()) Holders::give_back(std::exchange(key_, {}));
}

}  // namespace k2r
