// An advisory lock that keeps two writers from one file or folder.
#pragma once

#include <mutex>
#include <string>

namespace k2r {

// The system lets go of it even if this process is killed.
class FileLock {
  public:
    // Waits for other holders. Throws Error and Cancelled.
    explicit FileLock(const std::string& path);
    FileLock(const FileLock&) = delete;
    FileLock& operator=(const FileLock&) = delete;
    ~FileLock();

  private:
    FileLock() = default;

    int descriptor_ = -1;
    std::unique_lock<std::recursive_mutex> in_process_;
};

}  // namespace k2r
