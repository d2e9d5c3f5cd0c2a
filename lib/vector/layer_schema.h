// Makes the output layer and its fields, or finds them in the layer that is appended to.
#pragma once

#include <span>

#include "io/reporter.h"
#include "vector/key_plan.h"

namespace k2r {

struct LayerSchema {
    OGRLayer* layer = nullptr;
    KeyPlan key;
    // Where the model's fields are, then the new ones, then the key if it is the last field. -1
    // for one that the driver has no place for.
    std::vector<int> places;
};

// Opens the destination. Throws Error if the rows cannot go there.
LayerSchema make_schema(Destination& destination, const LayerModel& model,
                        std::span<const NewField> added, Reporter& reporter);

}  // namespace k2r
