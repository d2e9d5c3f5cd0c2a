// Reads every feature of a layer through OGR and does nothing else: the floor for a whole join.
// With "arrow", it reads the layer as Arrow batches instead.

#include <ogr_recordbatch.h>
#include <ogrsf_frmts.h>

#include "measure.h"

namespace k2r::bench {
namespace {

void read_layer(const Strings& arguments) {
    const GDALDatasetUniquePtr source(GDALDataset::Open(arguments[0].c_str(), GDAL_OF_VECTOR));
    if (!source || source->GetLayerCount() == 0) throw Error("cannot open " + arguments[0]);
    OGRLayer& layer = *source->GetLayer(0);
    int64_t count = 0;
    if (ArrowArrayStream stream;
        arguments.back() == "arrow" && layer.GetArrowStream(&stream, nullptr)) {
        for (ArrowArray batch; stream.get_next(&stream, &batch) == 0 && batch.release != nullptr;
             batch.release(&batch)) {
            count += batch.length;
        }
        stream.release(&stream);
    } else {
        while (OGRFeatureUniquePtr(layer.GetNextFeature())) ++count;
    }
    report("read", {{"features", count}});
}

}  // namespace
}  // namespace k2r::bench

int main(int argc, char** argv) {
    return k2r::bench::run_benchmark(argc, argv, 1, "bench_read_layer <vector> [arrow]",
                                     k2r::bench::read_layer);
}
