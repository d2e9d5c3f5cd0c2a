// The counters of -explain.
#pragma once

#include "query/cursor.h"

namespace k2r {

// It counts what a cache reads from when it is made.
class Explanation {
  public:
    explicit Explanation(const BlockCache& cache)
        : cache_(cache), tiles_before_(cache.tiles_read), bytes_before_(cache.bytes_read) {}

    // `counters` are further names and numbers, which come first.
    std::string to_json(std::vector<std::pair<const char*, double>> counters,
                        const TreeCounters& tree) const;

  private:
    const BlockCache& cache_;
    uint64_t tiles_before_, bytes_before_;
};

}  // namespace k2r
