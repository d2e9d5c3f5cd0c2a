#include "io/gdal_task.h"

#include <cpl_conv.h>
#include <dlfcn.h>

#include <utility>

namespace k2r {
namespace {

void CPL_STDCALL handle_message(CPLErr level, CPLErrorNum /*number*/,
                                const char* message) noexcept {
    if (level >= CE_Failure) FailureWatch::note(message);
    if (level == CE_Warning) static_cast<Reporter*>(CPLGetErrorHandlerUserData())->pass_on(message);
}

class ThreadState {
  public:
    ThreadState(Reporter& reporter, const Strings& options)
        : own_options_(CPLGetThreadLocalConfigOptions()) {
        CPLSetThreadLocalConfigOptions(list_of(options).List());
        CPLPushErrorHandlerEx(handle_message, &reporter);
        CPLSetCurrentErrorHandlerCatchDebug(FALSE);
        CPLErrorReset();
    }

    ThreadState(const ThreadState&) = delete;
    ThreadState& operator=(const ThreadState&) = delete;

    ~ThreadState() {
        CPLPopErrorHandler();
        CPLSetThreadLocalConfigOptions(own_options_.List());
    }

  private:
    CPLStringList own_options_;
};

}  // namespace

GdalTask::GdalTask(Monitor monitor)
    : reporter_(std::move(monitor)),
      options_(strings_of(CPLStringList(CPLGetThreadLocalConfigOptions()).List())) {}

std::shared_ptr<void> GdalTask::enter() {
    return std::make_shared<ThreadState>(reporter_, options_);
}

// By name, as GDAL may have been built without HDF5.
void silence_hdf5_on_this_thread() {
    thread_local bool done = false;
    if (std::exchange(done, true)) return;
    const auto ask_threadsafe =
        reinterpret_cast<int (*)(void*)>(dlsym(RTLD_DEFAULT, "H5is_library_threadsafe"));
    const auto set_printer =
        reinterpret_cast<int (*)(int64_t, void*, void*)>(dlsym(RTLD_DEFAULT, "H5Eset_auto2"));
    unsigned is_threadsafe = 0;  // wide enough for each of HDF5's kinds of bool
    if (ask_threadsafe == nullptr || set_printer == nullptr || ask_threadsafe(&is_threadsafe) < 0)
        return;
    constexpr int64_t default_stack = 0;
    if (is_threadsafe != 0) set_printer(default_stack, nullptr, nullptr);
}

}  // namespace k2r
