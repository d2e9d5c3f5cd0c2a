#include "coverage/inside_blocks.h"

namespace k2r {
namespace {

// The runs of the next level up: where an even row and the one below it both hold pairs of blocks.
std::vector<PatchSpan> pair_up(std::span<const PatchSpan> spans) {
    std::vector<PatchSpan> merged;
    auto below = spans.begin();
    for (const PatchSpan& upper : spans) {
        if (upper.row % 2 != 0) continue;
        const auto start = std::pair(upper.row + 1, upper.begin);
        while (below != spans.end() && std::pair(below->row, below->end) <= start) ++below;
        for (auto lower = below;
             lower != spans.end() && lower->row == upper.row + 1 && lower->begin < upper.end;
             ++lower) {
            const uint32_t begin = (std::max(upper.begin, lower->begin) + 1) / 2;
            const uint32_t end = std::min(upper.end, lower->end) / 2;
            if (begin < end) merged.push_back({upper.row / 2, begin, end});
        }
    }
    return merged;
}

}  // namespace

void merge_into_blocks(std::vector<PatchSpan>& spans, std::vector<Piece>& pieces) {
    for (unsigned log_side = log_patch_side; !spans.empty(); ++log_side) {
        std::vector<PatchSpan> merged = pair_up(spans);
        const auto cells = static_cast<double>(uint64_t{1} << 2 * log_side);
        for (const PatchSpan& span : spans) {
            auto taken = std::ranges::lower_bound(
                merged, std::pair(span.row / 2, span.begin), {},
                [](const PatchSpan& one) { return std::pair(one.row, 2 * one.begin); });
            for (uint32_t x = span.begin; x < span.end;) {
                if (taken != merged.end() && taken->row == span.row / 2 && 2 * taken->begin == x) {
                    x = 2 * taken++->end;
                } else {
                    pieces.push_back({{x++ << log_side, span.row << log_side, log_side},
                                      0,
                                      Piece::inside,
                                      cells});
                }
            }
        }
        spans.assign(merged.begin(), merged.end());
    }
}

}  // namespace k2r
