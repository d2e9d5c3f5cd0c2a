// How the key of the source gets into an output. Many formats sort rows by their FIDs, and drop or
// refuse repeats, so a key becomes the FID only where that can do no harm. Otherwise it is a field.
#pragma once

#include "vector/destination.h"
#include "vector/layer_model.h"

namespace k2r {

struct KeyPlan {
    bool is_feature_id = false;
    bool names_id_column = false;
    bool is_last_field = false;
    // The old rows have their keys as FIDs, and the new rows cannot, so all get them in the field.
    bool fills_old_rows = false;
};

// Precondition: the destination is open.
KeyPlan plan_key(const LayerModel& model, const Destination& destination);

void copy_ids_to_field(OGRLayer& layer, int field, const std::string& path);

}  // namespace k2r
