#include "vector/fingerprint.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>

#include "base/checksum.h"
#include "base/task.h"
#include "io/vsi_file.h"

namespace k2r {
namespace {

struct Stamps {
    Strings files;
    uint64_t sizes = 0;
    uint64_t changes = 0;  // 0 if the file system does not tell of every change
};

// Spatial indexes and the like come and go without changing a feature.
bool holds_features(const std::string& file) {
    return std::ranges::none_of(std::array{".qix", ".sbn", ".sbx", ".aux.xml", ".k2x"},
                                [&](const char* ending) { return file.ends_with(ending); });
}

Stamps stamps_of(Strings files) {
    // SQLite keeps recent changes beside the database.
    files.push_back(files[0] + "-wal");
    Stamps stamps;
    Bytes sizes, changes;
    bool native = true;
    for (const std::string& file : files) {
        VSIStatBufL status;
        if (!holds_features(file) || VSIStatL(file.c_str(), &status) != 0 ||
            !VSI_ISREG(status.st_mode) || status.st_size == 0)
            continue;
        stamps.files.push_back(file);
        put<uint64_t>(sizes, status.st_size);
        struct stat own {};
        native &= is_native_path(file) && stat(file.c_str(), &own) == 0;
        // Unlike the time of modification, no program can set the time of change back.
        put(changes, std::array<int64_t, 3>{static_cast<int64_t>(own.st_ino), own.st_ctim.tv_sec,
                                            own.st_ctim.tv_nsec});
    }
    if (stamps.files.empty())
        throw Error(files[0] + ": only sources that are files can have an index");
    stamps.sizes = checksum(sizes);
    stamps.changes = native ? checksum(changes) : 0;
    return stamps;
}

uint64_t hash_contents(const Strings& files) {
    Bytes hashes, buffer;
    for (const std::string& path : files) {
        const VsiFile file(path, "rb");
        for (uint64_t offset = 0, size = file.size(); offset < size; offset += buffer.size()) {
            check_cancelled();
            buffer.resize(std::min<uint64_t>(size - offset, 1U << 20));
            file.read(offset, buffer);
            put(hashes, checksum(buffer));
        }
    }
    return checksum(hashes);
}

}  // namespace

Bytes take_fingerprint(const Strings& files) {
    const Stamps stamps = stamps_of(files);
    Bytes fingerprint;
    put(fingerprint, std::array{stamps.sizes, stamps.changes, hash_contents(stamps.files)});
    return fingerprint;
}

bool fits_fingerprint(const Strings& files, ByteSpan fingerprint) {
    const auto [sizes, changes, contents] = ByteReader(fingerprint).get<std::array<uint64_t, 3>>();
    const Stamps stamps = stamps_of(files);
    return stamps.sizes == sizes &&
           ((changes != 0 && stamps.changes == changes) || hash_contents(stamps.files) == contents);
}

}  // namespace k2r
