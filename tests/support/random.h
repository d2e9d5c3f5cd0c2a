// Seeded random numbers that are the same with every standard library.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <random>

namespace k2r::test {

// How many of `count` random rounds to run. Each takes ten times as long under the sanitizers.
constexpr int rounds(int count) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    count /= 3;
#endif
    return count;
}

class Random {
  public:
    explicit Random(uint64_t seed) : engine_(seed) {}

    uint64_t bits() { return engine_(); }
    uint32_t below(uint64_t limit) { return static_cast<uint32_t>(bits() % limit); }
    double between(double low, double high) {
        return low + (high - low) * static_cast<double>(bits() >> 11) * 0x1p-53;
    }
    bool chance(double share) { return between(0, 1) < share; }

    template <class T>
    T pick(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

  private:
    std::mt19937_64 engine_;
};

}  // namespace k2r::test
