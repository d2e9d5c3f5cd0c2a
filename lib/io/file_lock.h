// An advisory lock that keeps two writers from one file or folder.
#pragma once

#include <string>

namespace k2r {

// The system lets go of it even if this process is killed.
class FileLock {
  public:
    // Waits for other holders, unless that is this very thread. Throws Error and Cancelled.
    explicit FileLock(const std::string& path);
    FileLock(const FileLock&) = delete;
    FileLock& operator=(const FileLock&) = delete;
    ~FileLock() { release(); }

  private:
    FileLock() = default;
    bool try_lock(const std::string& path);
    void release();

    int descriptor_ = -1;
    std::string key_;  // under which this process knows the holder
};

}  // namespace k2r
