#include "io/vsi_file.h"

#include <cpl_conv.h>
#include <cpl_vsi_error.h>
#include <unistd.h>

#include <filesystem>
#include <random>
#include <utility>

#include "io/errors.h"

namespace k2r {

VsiFile::VsiFile(std::string path, VSILFILE* handle)
    : path_(std::move(path)), handle_(handle), local_(VSIIsLocal(path_.c_str())) {}

VsiFile::VsiFile(std::string path, const char* mode)
    : VsiFile(std::move(path), static_cast<VSILFILE*>(nullptr)) {
    errno = 0;
    handle_ = VSIFOpenL(path_.c_str(), mode);
    if (handle_ == nullptr) fail(mode[0] == 'w' ? "create" : "open");
}

std::unique_ptr<VsiFile> VsiFile::scratch(const std::string& near) {
    const bool beside = !near.empty() && is_native_or_memory(near) &&
                        CPLGetConfigOption("CPL_TMPDIR", nullptr) == nullptr;
    const std::string path = beside ? absolute_path(near) + unique_suffix() : temporary_path();
    auto file = std::make_unique<VsiFile>(path, "w+b");
    file->is_scratch_ = true;
    if (VSIUnlink(path.c_str()) != 0) file->remove_on_close_ = path;
    return file;
}

VsiFile::~VsiFile() {
    if (handle_ != nullptr) VSIFCloseL(handle_);
    if (!remove_on_close_.empty()) VSIUnlink(remove_on_close_.c_str());
}

void VsiFile::fail(const char* action) const {
    throw Error(path_ + ": cannot " + action + " the file" +
                (errno != 0 ? std::string(": ") + VSIStrerror(errno) : ""));
}

uint64_t VsiFile::size() const {
    const std::lock_guard lock(mutex_);
    errno = 0;
    if (VSIFSeekL(handle_, 0, SEEK_END) != 0) fail("measure");
    return VSIFTellL(handle_);
}

void VsiFile::read(uint64_t offset, std::span<uint8_t> out) const {
    const std::lock_guard lock(mutex_);
    errno = 0;
    if (out.empty()) return;
    if (VSIFSeekL(handle_, offset, SEEK_SET) != 0 ||
        VSIFReadL(out.data(), 1, out.size(), handle_) != out.size()) {
        if (!local_)
            throw Error(path_ +
                        ": cannot read the file: its server refused a range, or cut it short");
        fail("read");
    }
}

void VsiFile::read_many(std::span<const ByteRange> ranges) const {
    if (!local_ && ranges.size() > 1) {
        std::vector<void*> buffers;
        std::vector<vsi_l_offset> offsets;
        std::vector<size_t> sizes;
        for (const auto& [offset, out] : ranges) {
            buffers.push_back(out.data());
            offsets.push_back(offset);
            sizes.push_back(out.size());
        }
        const std::lock_guard lock(mutex_);
        const Quiet quiet;
        if (VSIFReadMultiRangeL(static_cast<int>(ranges.size()), buffers.data(), offsets.data(),
                                sizes.data(), handle_) == 0)
            return;
    }
    // Only single reads are retried as GDAL's settings say.
    ByteSource::read_many(ranges);
}

void VsiFile::write(uint64_t offset, ByteSpan bytes) {
    const std::lock_guard lock(mutex_);
    errno = 0;
    if (VSIFSeekL(handle_, offset, SEEK_SET) != 0) fail("write");
    append(bytes);
}

void VsiFile::append(ByteSpan bytes) {
    errno = 0;
    if (VSIFWriteL(bytes.data(), 1, bytes.size(), handle_) != bytes.size()) fail("write");
}

void VsiFile::sync() {
    errno = 0;
    if (VSIFFlushL(handle_) != 0) fail("write");
    if (is_scratch_ || !is_native_path(path_)) return;
    const auto descriptor =
        static_cast<int>(reinterpret_cast<intptr_t>(VSIFGetNativeFileDescriptorL(handle_)));
    if (descriptor > 0 && fsync(descriptor) != 0 && errno != EINVAL && errno != ENOTSUP)
        fail("write");
}

void VsiFile::close() {
    errno = 0;
    if (VSIFCloseL(std::exchange(handle_, nullptr)) != 0) fail("write");
}

bool exists(const std::string& path) {
    VSIStatBufL status;
    return VSIStatExL(path.c_str(), &status, VSI_STAT_EXISTS_FLAG) == 0;
}

std::string remote_failure(const std::string& path) {
    if (VSIIsLocal(path.c_str())) return "";
    // GDAL remembers only that a request failed, so this asks again to learn why.
    const Quiet quiet;
    VSICurlPartialClearCache(path.c_str());
    VSIErrorReset();
    if (VSILFILE* file = VSIFOpenExL(path.c_str(), "rb", TRUE)) {
        VSIFCloseL(file);
        return "";
    }
    const std::string cause = VSIGetLastErrorMsg();
    const bool is_absent = VSIGetLastErrorNo() == VSIE_AWSObjectNotFound ||
                           cause.find("code: 404") != std::string::npos;
    return is_absent ? "" : one_line(cause);
}

std::string absolute_path(const std::string& path) {
    std::error_code failed;
    const std::filesystem::path whole = std::filesystem::absolute(path, failed);
    return failed ? path : whole.string();
}

bool is_same_file(const std::string& a, const std::string& b) {
    std::error_code ignored;
    return a == b ? exists(a) : std::filesystem::equivalent(a, b, ignored);
}

std::string unique_suffix() {
    std::random_device random;
    return ".k2r-tmp-" + std::to_string(random()) + std::to_string(random());
}

std::string temporary_path() {
    const char* folder = CPLGetConfigOption("CPL_TMPDIR", CPLGetConfigOption("TMPDIR", "/tmp"));
    return absolute_path(folder) + "/" + unique_suffix().substr(1);
}

void copy_bytes(const ByteSource& from, VsiFile& to) {
    Bytes buffer;
    for (uint64_t offset = 0, size = from.size(); offset < size; offset += buffer.size()) {
        buffer.resize(std::min<uint64_t>(size - offset, 1U << 20));
        from.read(offset, buffer);
        to.append(buffer);
    }
}

void copy_file(const std::string& from, const std::string& to) {
    const VsiFile source(from, "rb");
    VsiFile target(to, "wb");
    copy_bytes(source, target);
    target.close();
}

}  // namespace k2r
