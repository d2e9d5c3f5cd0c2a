#include "io/file_lock.h"

#include <cpl_vsi.h>
#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <thread>

#include "base/task.h"
#include "k2r/error.h"

namespace k2r {

// It delegates so that the destructor runs if the body throws.
FileLock::FileLock(const std::string& path) : FileLock() {
    const auto wait = [] {
        check_cancelled();
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    };
    if (path.starts_with("/vsimem/")) {
        static std::recursive_mutex memory_files;
        in_process_ = std::unique_lock(memory_files, std::defer_lock);
        while (!in_process_.try_lock()) wait();
        return;
    }
    descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    while (descriptor_ < 0 || flock(descriptor_, LOCK_EX | LOCK_NB) != 0) {
        if (descriptor_ < 0 || errno != EWOULDBLOCK)
            throw Error(path + ": cannot lock it: " + VSIStrerror(errno));
        wait();
    }
}

FileLock::~FileLock() {
    if (descriptor_ >= 0) close(descriptor_);
}

}  // namespace k2r
