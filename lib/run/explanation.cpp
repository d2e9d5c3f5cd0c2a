#include "run/explanation.h"

namespace k2r {

std::string Explanation::to_json(std::vector<std::pair<const char*, double>> counters,
                                 const TreeCounters& tree) const {
    counters.insert(counters.end(), {{"nodes_visited", tree.nodes_visited},
                                     {"leaves_decoded", tree.leaves_decoded},
                                     {"tiles_read", cache_.tiles_read - tiles_before_},
                                     {"bytes_read", cache_.bytes_read - bytes_before_}});
    std::string json;
    for (const auto& [name, count] : counters)
        json.append(json.empty() ? "{\"" : ", \"")
            .append(name)
            .append("\": ")
            .append(format_value(count));
    return json + "}";
}

}  // namespace k2r
