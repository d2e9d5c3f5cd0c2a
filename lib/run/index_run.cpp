#include "run/index_run.h"

#include "io/vsi_file.h"

namespace k2r {

void write_index(LayerInput& input, const IndexRequest& request, Reporter& reporter) {
    const std::string path = index_path(input);
    check_replaceable(path, request.overwrite, input.files());
    Staging staging(path);
    const Bytes bytes = build_layer_index(input, request.type, reporter);
    staging.write({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
    staging.commit();
    reporter.finish();
}

LayerIndex read_index(const LayerInput& input) {
    if (!exists(index_path(input)))
        throw Error(input.path() +
                    ": it has no index; ogr_k2index without -info and -spat makes one");
    return {index_path(input), input};
}

std::vector<GIntBig> ids_in_window(const LayerIndex& index, const Box& window) {
    check_window(window);
    std::vector<uint32_t> positions = index.unplaced();
    index.rectangles().query(index.to_grid(window), positions);
    std::ranges::sort(positions);
    std::vector<GIntBig> ids(positions.size());
    std::ranges::transform(positions, ids.begin(),
                           [&](uint32_t position) { return index.id_of(position); });
    return ids;
}

}  // namespace k2r
