// Spreads the current task's work over threads.
#pragma once

#include <tbb/info.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "base/task.h"

namespace k2r {

// 0 is every core. More threads than cores are not started.
inline tbb::task_arena make_arena(int threads) {
    const int cores = tbb::info::default_concurrency();
    return {threads > 0 ? std::min(threads, cores) : cores};
}

// Calls work(begin, end) for parts of the numbers below `count`, in the calling thread's arena.
template <class Work>
void parallel_ranges(size_t count, const Work& work) {
    if (count == 1) return work(size_t{0}, count);
    tbb::parallel_for(tbb::blocked_range<size_t>(0, count),
                      [&, task = Task::current()](const auto& part) {
                          const Task::Scope scope(task);
                          check_cancelled();
                          work(part.begin(), part.end());
                      });
}

// The same on up to `threads` of its own.
template <class Work>
void parallel_ranges(size_t count, int threads, const Work& work) {
    if (count == 1 || threads == 1) return work(size_t{0}, count);
    make_arena(threads).execute([&, task = Task::current()] {
        const Task::Scope scope(task);
        parallel_ranges(count, work);
    });
}

}  // namespace k2r
