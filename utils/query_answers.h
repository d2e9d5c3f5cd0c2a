// Prints the answers of gdal_k2query.
#pragma once

#include "run/query_run.h"

namespace k2r {

// As lines of text, or as one JSON object.
std::string format_answers(const QueryAnswers& answers, const QueryRequest& request, bool as_json);

}  // namespace k2r
