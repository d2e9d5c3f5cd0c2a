// Any text must give an Error, or an expression whose bounds hold its values.

#include <cstdlib>

#include "k2r/error.h"
#include "query/expression.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    try {
        const k2r::Expression expression({reinterpret_cast<const char*>(data), size},
                                         std::vector<std::string>{"A", "b"});
        std::vector<k2r::PatchValues> operands(expression.operands().size()), stack;
        for (size_t i = 0; i < operands.size(); ++i) {
            for (size_t cell = 0; cell < k2r::patch_cells; ++cell)
                operands[i][cell] = static_cast<double>(cell * (2 * i + 1) % 17) / 2 - 3;
        }
        const k2r::Interval bounds =
            expression.bounds(std::vector(operands.size(), k2r::Interval{-3, 5, false}));
        for (const double value : expression.evaluate(operands, stack)) {
            if (!bounds.contains(value)) std::abort();
        }
    } catch (const k2r::Error&) {
        return 0;
    }
    return 0;
}
