#include "tile/leaf_models.h"

#include <utility>

namespace k2r {
namespace {

constexpr size_t linear_kind = 0, match_kind = 1;

// A model takes time to set up, so it has to save one part in this many.
constexpr size_t least_share = 200;

// Leaves with fewer changes than this from cell to cell are left to the palette.
constexpr unsigned least_changes = 6;

// How many valid cells equal neither the one to the left nor the one above.
unsigned count_changes(const LeafCells& leaf) {
    const Code* codes = leaf.codes;
    unsigned changes = 0;
    leaf.valid->for_each([&](unsigned cell) {
        changes +=
            static_cast<unsigned>(cell % patch_side == 0 || codes[cell] != codes[cell - 1]) &
            static_cast<unsigned>(cell < patch_side || codes[cell] != codes[cell - patch_side]);
    });
    return changes;
}

class Contest {
  public:
    explicit Contest(std::span<const LeafCells> leaves) : leaves_(leaves) {}

    // Keeps the model if the tile is then smaller.
    void offer(size_t kind, const std::vector<bool>& chosen) {
        if (std::ranges::find(chosen, true) == chosen.end()) return;
        const size_t before = total();
        ModelledLeaves other = write(kind, chosen);
        std::swap(other, models_[kind]);
        if (total() >= before) models_[kind] = std::move(other);
    }

    // Whether a model wins enough on some of the leaves to be tried on all.
    bool is_promising(size_t kind, std::vector<bool> chosen) const {
        // Coprime to the patches in a row, so that the sample spreads over the tile.
        constexpr size_t every = 7;
        if (static_cast<size_t>(std::ranges::count(chosen, true)) < every * every) return true;
        for (size_t i = 0, seen = 0; i < chosen.size(); ++i)
            chosen[i] = chosen[i] && seen++ % every == 0;
        const ModelledLeaves sample = write(kind, chosen);
        size_t saving = 0;
        for (size_t i = 0; i < chosen.size(); ++i) {
            if (!sample.leaves[i].empty())
                saving += best_size(i) - std::min(best_size(i), sample.leaves[i].size());
        }
        return saving * every > sample.model.size() + total() / least_share;
    }

    // Fits a model again to the leaves that it wins or nearly wins, if others have distorted it.
    void refit(size_t kind) {
        if (models_[kind].model.empty()) return;
        std::vector<bool> close(leaves_.size());
        size_t coded = 0, dropped = 0;
        for (size_t i = 0; i < leaves_.size(); ++i) {
            const size_t size = size_under(kind, i);
            if (size == SIZE_MAX) continue;
            close[i] = size <= best_size(i) + best_size(i) / 16;
            ++coded;
            dropped += !close[i];
        }
        if (dropped * 8 > coded) offer(kind, close);
    }

    std::array<ModelledLeaves, 2> finish() {
        for (ModelledLeaves& model : models_) {
            const size_t with = total();
            ModelledLeaves kept = std::exchange(model, {});
            if (total() > with + with / least_share) model = std::move(kept);
        }
        for (const size_t kind : {match_kind, linear_kind}) {
            for (size_t i = 0; i < models_[kind].leaves.size(); ++i) {
                if (size_under(kind, i) >= std::min(leaves_[i].plain_size, size_under(1 - kind, i)))
                    models_[kind].leaves[i].clear();
            }
        }
        return std::move(models_);
    }

  private:
    ModelledLeaves write(size_t kind, const std::vector<bool>& chosen) const {
        return (kind == linear_kind ? write_linear_leaves : write_match_leaves)(leaves_, chosen);
    }

    size_t size_under(size_t kind, size_t leaf) const {
        const std::vector<Bytes>& coded = models_[kind].leaves;
        return coded.empty() || coded[leaf].empty() ? SIZE_MAX : coded[leaf].size();
    }

    size_t best_size(size_t leaf) const {
        return std::min({leaves_[leaf].plain_size, size_under(linear_kind, leaf),
                         size_under(match_kind, leaf)});
    }

    size_t total() const {
        size_t bytes = models_[linear_kind].model.size() + models_[match_kind].model.size();
        for (size_t i = 0; i < leaves_.size(); ++i) bytes += best_size(i);
        return bytes;
    }

    std::span<const LeafCells> leaves_;
    std::array<ModelledLeaves, 2> models_;
};

}  // namespace

std::array<ModelledLeaves, 2> choose_leaf_models(std::span<const LeafCells> leaves) {
    std::vector<bool> varied, repeating;
    for (const LeafCells& leaf : leaves) {
        const unsigned changes = count_changes(leaf), cells = leaf.valid->count();
        varied.push_back(changes * patch_cells >= least_changes * cells);
        repeating.push_back(changes * 8 <= cells * 7);
    }
    Contest contest(leaves);
    if (contest.is_promising(linear_kind, varied)) contest.offer(linear_kind, varied);
    if (contest.is_promising(match_kind, repeating)) contest.offer(match_kind, repeating);
    contest.refit(linear_kind);
    contest.refit(match_kind);
    return contest.finish();
}

}  // namespace k2r
