// The number of threads that a piece of work may use.
#pragma once

#include <tbb/info.h>
#include <tbb/task_arena.h>

#include <algorithm>

namespace k2r {

// 0 is every core. More threads than cores are not started.
inline tbb::task_arena make_arena(int threads) {
    const int cores = tbb::info::default_concurrency();
    return {threads > 0 ? std::min(threads, cores) : cores};
}

}  // namespace k2r
