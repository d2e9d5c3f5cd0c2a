#include "raster/calculated_raster.h"

#include <cfloat>

#include "raster/band_pairing.h"
#include "raster/common_grid.h"

namespace k2r {
namespace {

// The result has `count` bands. An operand without a number takes the band at `partner`.
const Band& band_for(const Expression::Operand& operand, const RasterInput& raster, size_t partner,
                     size_t count) {
    const size_t own = raster.bands.size();
    const std::string refusal =
        raster.path + ": it has " + std::to_string(own) + " band(s), so -calc ";
    if (operand.band > own)
        throw Error(refusal + "cannot use " + operand.name + "[" + std::to_string(operand.band) +
                    "]");
    if (operand.band == 0 && own != 1 && own != count)
        throw Error(refusal + "has to name one, as in " + operand.name + "[1]");
    const InputBand& band = raster.bands[operand.band > 0 ? operand.band - 1 : partner];
    if (band.is_complex) throw Error(raster.path + ": complex values cannot be calculated with");
    return band.band;
}

}  // namespace

RasterInput calculated_raster(const std::string& expression, std::span<const NamedRaster> rasters,
                              bool raw) {
    Strings names;
    for (const NamedRaster& one : rasters) names.push_back(one.name);
    const auto parsed = std::make_shared<const Expression>(expression, names);
    const auto& operands = parsed->operands();
    std::vector<const RasterInput*> inputs;
    for (const NamedRaster& one : rasters) {
        if (!inputs.empty() &&
            std::ranges::find(operands, one.name, &Expression::Operand::name) == operands.end())
            throw Error("-calc does not use " + one.name + ", which -with adds");
        inputs.push_back(one.raster);
    }
    const RasterInput& main = *inputs[0];
    const bool is_for_each =
        std::ranges::find(operands, Expression::Operand{names[0]}) != operands.end();
    std::vector<std::vector<size_t>> partners;
    partners.reserve(inputs.size());
    for (const RasterInput* input : inputs) partners.push_back(partners_in(*input, main));
    const CommonGrid grid(inputs);
    RasterInput result = grid.blank();
    // A cache of its own, so that the operands' tiles do not push out what cost more to make.
    const auto cache = std::make_shared<BlockCache>(main.cache->capacity());
    for (size_t band = 0; band < (is_for_each ? main.bands.size() : 1); ++band) {
        std::vector<CalculationOperand> bound;
        for (const Expression::Operand& operand : operands) {
            const size_t place = std::ranges::find(names, operand.name) - names.begin();
            const Band& own = band_for(operand, *inputs[place], partners[place][band],
                                       is_for_each ? main.bands.size() : 1);
            bound.push_back(grid.operand(place, raw ? Band{own.plane} : own));
        }
        InputBand& made = result.bands.emplace_back(InputBand{
            calculate(parsed, std::move(bound), result.width, result.height, cache), {}, ""});
        if (!is_for_each) continue;
        made.label = main.bands[band].label;
        made.is_alpha = main.bands[band].is_alpha;
    }
    return result;
}

RasterInput filled_raster(const RasterInput& raster, double value, bool raw) {
    RasterInput filled = calculated_raster("isnan(A) ? " + format_exact(value) + " : A",
                                           std::array{NamedRaster{"A", &raster}}, raw);
    for (size_t i = 0; i < raster.bands.size(); ++i) {
        InputBand own = raster.bands[i];
        std::swap(own.band, filled.bands[i].band);
        const Band& old = filled.bands[i].band;
        // A bound means what it does on the band itself.
        if (old.plane->type() == ValueType::Float32 || (!raw && intended(old.scale) != old.scale))
            own.band.source_type = ValueType::Float32;
        if (!raw && old.is_scaled())
            own.band.error = 4 * DBL_EPSILON * (std::abs(old.offset) + std::abs(old.scale));
        filled.bands[i] = std::move(own);
    }
    return filled;
}

}  // namespace k2r
