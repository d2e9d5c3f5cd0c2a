#include "native/runner.h"

#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

namespace k2r::python {
namespace {

struct Pool {
    pid_t process = getpid();
    std::mutex mutex;
    std::condition_variable has_work;
    std::deque<std::pair<std::function<void()>, std::function<void()>>> waiting;
    size_t threads = 0, busy = 0;
};

// Never destroyed, as its threads never end. A forked process has none of them, so it starts anew.
Pool& pool() {
    static std::atomic<Pool*> current = new Pool;
    if (current.load()->process != getpid()) current = new Pool;
    return *current;
}

void serve(Pool& own) {
    std::unique_lock lock(own.mutex);
    while (true) {
        own.has_work.wait(lock, [&] { return !own.waiting.empty(); });
        auto [work, done] = std::move(own.waiting.front());
        own.waiting.pop_front();
        lock.unlock();
        work();
        work = nullptr;
        lock.lock();
        --own.busy;
        done();
    }
}

}  // namespace

void run_on_spare_thread(std::function<void()> work, std::function<void()> done) {
    Pool& own = pool();
    {
        const std::lock_guard lock(own.mutex);
        if (own.busy == own.threads) {
            std::thread(serve, std::ref(own)).detach();
            ++own.threads;
        }
        own.waiting.emplace_back(std::move(work), std::move(done));
        ++own.busy;
    }
    own.has_work.notify_one();
}

}  // namespace k2r::python
