// Files through GDAL's virtual file system.
#pragma once

#include <cpl_vsi.h>

#include <memory>
#include <mutex>

#include "format/byte_io.h"

namespace k2r {

class VsiFile final : public ByteFile {
  public:
    // `mode` is as for fopen. Throws Error.
    VsiFile(std::string path, const char* mode);
    // Takes over an open handle.
    VsiFile(std::string path, VSILFILE* handle);

    // A file for this process alone, of which nothing remains afterwards, even after a kill where
    // the system allows. It lies beside `near` if that is in memory or on a local disk.
    static std::unique_ptr<VsiFile> scratch(const std::string& near);

    VsiFile(const VsiFile&) = delete;
    VsiFile& operator=(const VsiFile&) = delete;
    ~VsiFile() override;

    std::string name() const override { return path_; }
    uint64_t size() const override;
    void read(uint64_t offset, std::span<uint8_t> out) const override;
    void read_many(std::span<const ByteRange> ranges) const override;
    bool is_remote() const override { return !local_; }
    uint64_t cheap_gap() const override { return local_ ? 4096 : 256U << 10; }
    void write(uint64_t offset, ByteSpan bytes) override;
    void sync() override;

    // Writes after the last write, without seeking, as streams need.
    void append(ByteSpan bytes);
    // Reports what only closing reveals, such as a failed upload.
    void close();
    VSILFILE* handle() const { return handle_; }

  private:
    [[noreturn]] void fail(const char* action) const;

    std::string path_;
    VSILFILE* handle_;
    bool local_;
    bool is_scratch_ = false;
    std::string remove_on_close_;
    mutable std::mutex mutex_;
};

// Whether a path is the operating system's own, not one of GDAL's /vsi names.
inline bool is_native_path(const std::string& path) {
    return !path.starts_with("/vsi");
}

// Where files can be renamed, locked and kept as scratch.
inline bool is_native_or_memory(const std::string& path) {
    return is_native_path(path) || path.starts_with("/vsimem/");
}

// The same file after the working directory has changed.
std::string absolute_path(const std::string& path);

bool exists(const std::string& path);
// Why a remote file cannot be opened, as its server has it. Empty if it can, or is simply not
// there.
std::string remote_failure(const std::string& path);

// Whether two names lead to one existing file, through whatever links.
bool is_same_file(const std::string& a, const std::string& b);

// A name that is not in use, in CPL_TMPDIR or the system's folder for temporary files.
std::string temporary_path();

// A suffix that no other process or call produces.
std::string unique_suffix();

void copy_bytes(const ByteSource& from, VsiFile& to);
void copy_file(const std::string& from, const std::string& to);

}  // namespace k2r
