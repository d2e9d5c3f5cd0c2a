// One call from a user. On each thread that works for it, GDAL has the caller's thread-local
// options, its warnings go to the reporter, and its failures are left for throw_gdal_error().
#pragma once

#include "io/reporter.h"
#include "io/strings.h"

namespace k2r {

class GdalTask final : public Task {
  public:
    // Takes the options of the calling thread.
    explicit GdalTask(Monitor monitor);

    void poll() override { reporter_.poll(); }

    // Returns work(reporter), on any thread.
    template <class Work>
    auto run(Work&& work) {
        const Scope scope(this);
        return work(reporter_);
    }

  private:
    std::shared_ptr<void> enter() override;

    Reporter reporter_;
    Strings options_;
};

// A thread-safe HDF5 prints its error stack on each thread that has not turned that off, even for
// errors that netCDF expects. netCDF itself turns it off only on the first thread that uses it.
void silence_hdf5_on_this_thread();

}  // namespace k2r
