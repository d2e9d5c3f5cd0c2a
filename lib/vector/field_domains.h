// Takes the domains of fields, such as lists of coded values, to an output.
#pragma once

#include "io/reporter.h"
#include "vector/layer_model.h"

namespace k2r {

// Adds to `dataset` the domain that `field` names. If it cannot, the field is left without one.
void bring_domain(OGRFieldDefn& field, const LayerModel& model, GDALDataset& dataset,
                  Reporter& reporter);

}  // namespace k2r
