// The call that a thread is working for. Deep loops ask it whether to stop, and it goes along with
// work that is handed to other threads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>

namespace k2r {

class Task {
  public:
    virtual ~Task() = default;

    // Null outside any Scope.
    static Task* current();

    // Throws Cancelled if the caller has asked to stop. Thread-safe.
    virtual void poll() = 0;

    // While it lives, this thread works for a task, which may be null.
    class Scope {
      public:
        explicit Scope(Task* task);
        Scope(const Scope&) = delete;
        Scope& operator=(const Scope&) = delete;
        ~Scope();

      private:
        Task* previous_;
        std::shared_ptr<void> thread_state_;
    };

  private:
    // Prepares the calling thread. Releasing the result undoes that.
    virtual std::shared_ptr<void> enter() = 0;
};

// Throws Cancelled if the current task is to stop. It costs a look at the clock.
inline void check_cancelled() {
    if (Task* task = Task::current()) task->poll();
}

// For loops whose steps are too short to look at the clock in each.
class CancelCheck {
  public:
    void operator()() {
        if (++steps_ % steps_per_check == 0) [[unlikely]] {
            check_cancelled();
        }
    }

  private:
    static constexpr uint32_t steps_per_check = 1024;

    uint32_t steps_ = 0;
};

// std::ranges::sort, which can be cancelled if the range is long.
template <class Range, class Projection = std::identity>
void cancellable_sort(Range&& range, Projection key = {}) {
    constexpr size_t most_unchecked = size_t{1} << 20;
    if (std::ranges::size(range) <= most_unchecked) {
        std::ranges::sort(range, {}, key);
        return;
    }
    CancelCheck check;
    std::ranges::sort(
        range, [&](const auto& a, const auto& b) { return check(), a < b; }, key);
}

}  // namespace k2r
