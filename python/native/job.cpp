#include "native/job.h"

#include <unistd.h>

#include <pthread.h>
#include <future>
#include <thread>
#include <utility>

#include "io/gdal_task.h"
#include "io/staging.h"
#include "native/runner.h"

namespace k2r::python {
namespace {

constexpr std::chrono::milliseconds tick(50);
constexpr int ticks_of_grace = 6;

// The ends of work that its caller did not wait for, with its process. Guarded by the GIL.
std::vector<std::pair<pid_t, std::shared_future<void>>> left_behind;

// A finalizing Python ends its daemon threads by unwinding them when they ask for the GIL, and
// tears GDAL down under their work. So at exit their work is stopped, and they sleep for good.
class Caller {
  public:
    Caller() {
        ++count_;
        sleep_if_exiting();
    }
    Caller(const Caller&) = delete;
    Caller& operator=(const Caller&) = delete;
    ~Caller() { --count_; }

    static bool must_stop() { return exiting_ && *exiting_ != std::this_thread::get_id(); }

    static void sleep_if_exiting() {
        if (!must_stop()) return;
        PyEval_SaveThread();
        --count_;
        while (true) std::this_thread::sleep_for(std::chrono::hours(1));
    }

    static void wait_for_all() {
        exiting_ = std::this_thread::get_id();
        const py::gil_scoped_release released;
        while (count_ > 0) std::this_thread::sleep_for(tick);
    }

    static void forget_all() { count_ = 0; }

  private:
    static inline std::atomic<int> count_ = 0;
    static inline std::optional<std::thread::id> exiting_;  // guarded by the GIL
};

// What the caller and the work share.
class Job {
  public:
    // On the calling thread, whose GDAL options it takes.
    explicit Job(const py::object& progress)
        : callback_(progress.is_none() ? nullptr : progress.ptr()),
          task_({[this](double share) { return report(share); },
                 [this](const std::string& line) { warnings.push_back(line); },
                 [this](const std::string& json) { counters = json; }}) {}

    void run(const std::function<void(Reporter&)>& work) noexcept {
        try {
            task_.run(work);
        } catch (...) {
            failure = std::current_exception();
        }
    }

    // Gives the callback its chance to cancel while the work is inside one long call.
    void ask_if_silent() {
        const std::unique_lock lock(calling_, std::try_to_lock);
        if (lock && share_ < 1 && Clock::now() - last_call_ > 4 * tick) call_back();
    }

    // With the GIL. Returns what the callback raised, which is not called again afterwards.
    std::exception_ptr end_callbacks() {
        const py::gil_scoped_release released;
        const std::lock_guard lock(calling_);
        callback_ = nullptr;
        return std::exchange(raised_, nullptr);
    }

    std::atomic<bool> stop = false;
    std::promise<void> over;
    // The caller may look at these only once it is over.
    std::exception_ptr failure;
    Strings warnings;
    std::string counters;

  private:
    using Clock = std::chrono::steady_clock;

    bool report(double share) {
        const std::lock_guard lock(calling_);
        share_ = share;
        call_back();
        return !stop;
    }

    void call_back() {
        if (callback_ == nullptr || stop) return;
        const py::gil_scoped_acquire gil;
        try {
            const py::object answer = py::handle(callback_)(share_);
            if (!answer.is_none() && !py::bool_(answer)) stop = true;
        } catch (const py::error_already_set&) {
            raised_ = std::current_exception();
            stop = true;
        }
        last_call_ = Clock::now();
    }

    std::mutex calling_;  // guards the next four, and is taken before the GIL
    PyObject* callback_;
    double share_ = 0;
    Clock::time_point last_call_ = Clock::now();
    std::exception_ptr raised_;
    GdalTask task_;
};

}  // namespace

py::tuple run_job(std::function<void(Reporter&)> work, const py::object& progress,
                  OnCancel on_cancel) {
    const Caller caller;
    // If netCDF starts on our thread, it will not do this for the caller's.
    silence_hdf5_on_this_thread();
    const auto job = std::make_shared<Job>(progress);
    const std::shared_future<void> over = job->over.get_future();
    run_on_spare_thread([job, work = std::move(work)] { job->run(work); },
                        [job] { job->over.set_value(); });

    const auto is_over = [&] {
        const py::gil_scoped_release released;
        if (over.wait_for(tick) == std::future_status::ready) return true;
        job->ask_if_silent();
        return false;
    };
    std::exception_ptr signalled;
    bool has_left = false;
    for (int ticks_since_stop = 0; !has_left && !is_over(); ticks_since_stop += job->stop) {
        if (!signalled && PyErr_CheckSignals() != 0) {
            signalled = std::make_exception_ptr(py::error_already_set());
            job->stop = true;
        }
        if (Caller::must_stop()) job->stop = true;
        has_left = ticks_since_stop >= ticks_of_grace && on_cancel == OnCancel::MayLeave &&
                   !CommitGuard::any();
    }
    if (has_left) left_behind.emplace_back(getpid(), over);
    const std::exception_ptr raised = job->end_callbacks();
    Caller::sleep_if_exiting();
    if (signalled || raised) std::rethrow_exception(signalled ? signalled : raised);
    if (has_left) throw Cancelled();
    if (job->failure) std::rethrow_exception(job->failure);
    py::list lines;
    for (const std::string& line : job->warnings) lines.append(text_of(line));
    return py::make_tuple(lines, job->counters);
}

void prepare_for_exit() {
    py::module_::import("atexit").attr("register")(py::cpp_function(&Caller::wait_for_all));
    pthread_atfork(nullptr, nullptr, &Caller::forget_all);
    // After Ctrl-C, Python ends the process by the signal itself, without waiting for anything.
    Py_AtExit([] {
        if (!left_behind.empty() && left_behind.back().first == getpid()) abandon_outputs();
    });
    // Otherwise GDAL must not be torn down under work that was left behind.
    std::atexit([] {
        for (const auto& [process, over] : left_behind) {
            if (process == getpid()) over.wait();
        }
    });
}

}  // namespace k2r::python
