// Tables of points or shapes as people save them, rewritten as the plain CSV that OGR reads right:
// UTF-8, commas, decimal points, the header first and no empty rows.
#pragma once

#include <ogrsf_frmts.h>

#include <optional>

#include "io/reporter.h"
#include "io/staging.h"

namespace k2r {

struct PlainTable {
    std::unique_ptr<TemporaryFolder> folder;
    std::string path;
    Strings open_options;
    bool is_lon_lat = false;
};

bool is_text_table(const std::string& path);

// Both give nothing if no columns hold geometry. They throw Error, naming the option that would
// settle it, if the table can be read in more than one way.
std::optional<PlainTable> rewrite_text_table(const std::string& path, const Strings& open_options,
                                             Reporter& reporter);
std::optional<PlainTable> rewrite_layer(OGRLayer& layer, const std::string& path,
                                        const Strings& open_options, Reporter& reporter);

// Whether an open option is one that these take, whatever the table's driver.
bool is_table_option(const std::string& option);

}  // namespace k2r
