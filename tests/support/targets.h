// Runs a test on each instruction set.
#pragma once

#include <hwy/targets.h>

#include <catch2/catch.hpp>

namespace k2r::test {

// Runs `work` once with each instruction set that this processor has, the scalar one included.
template <class Work>
void for_each_target(Work work) {
    for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
        CAPTURE(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        work();
    }
    hwy::SetSupportedTargetsForTest(0);
}

}  // namespace k2r::test
