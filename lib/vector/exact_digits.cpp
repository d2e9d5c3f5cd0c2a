#include "vector/exact_digits.h"

#include <algorithm>
#include <charconv>
#include <random>

#include "base/number.h"
#include "base/task.h"
#include "io/errors.h"

namespace k2r {
namespace {

// With the tag that makes 14 digits, the fewest that any driver writes.
constexpr uint64_t serial_limit = 10'000'000'000;
constexpr int stand_in_decimals = 13;
constexpr uint64_t values_held = 1U << 16;

}  // namespace

ExactDigits::ExactDigits() {
    std::random_device random;
    // Its last digit is not 0, so that a stand-in always has a decimal point.
    tag_ = std::uniform_int_distribution<uint64_t>(1000, 9999)(random) | 1;
    exponent_ = std::uniform_int_distribution(200, 299)(random);
}

double ExactDigits::stand_in(double value) {
    if (!std::isfinite(value) || (value == std::floor(value) && std::abs(value) < 1e15))
        return value;
    if (count_ == serial_limit) throw Error("the output has too many numbers for a text format");
    if (held_.size() == values_held) spool();
    held_.push_back(value);
    return static_cast<double>(tag_ * serial_limit + count_++) *
           std::pow(10.0, exponent_ - stand_in_decimals);
}

void ExactDigits::spool() {
    if (!spooled_) spooled_ = VsiFile::scratch("");
    spooled_->append(
        {reinterpret_cast<const uint8_t*>(held_.data()), held_.size() * sizeof(double)});
    first_held_ += held_.size();
    held_.clear();
}

double ExactDigits::value_of(uint64_t serial) {
    if (serial - first_held_ >= held_.size()) {
        first_held_ = serial / values_held * values_held;
        held_.resize(std::min(values_held, count_ - first_held_));
        spooled_->read(first_held_ * sizeof(double),
                       {reinterpret_cast<uint8_t*>(held_.data()), held_.size() * sizeof(double)});
    }
    return held_[serial - first_held_];
}

void ExactDigits::append_restored(std::string_view text, std::string& out) {
    const std::string ending = "e+" + std::to_string(exponent_);
    for (size_t end = 0; (end = text.find(ending)) != std::string_view::npos;) {
        const size_t point = text.substr(0, end).find_last_not_of("0123456789");
        double mantissa = 0;
        if (point != std::string_view::npos && point > 0 && text[point] == '.')
            std::from_chars(&text[point - 1], &text[end], mantissa);
        const auto digits =
            static_cast<uint64_t>(std::llround(mantissa * std::pow(10.0, stand_in_decimals)));
        if (digits / serial_limit == tag_ && digits % serial_limit < count_) {
            out += text.substr(0, point - 1);
            append_exact(out, value_of(digits % serial_limit));
            is_restored_[digits % serial_limit] = true;
        } else {
            out += text.substr(0, end + ending.size());
        }
        text.remove_prefix(end + ending.size());
    }
    out += text;
}

void ExactDigits::restore(const std::string& written, const std::string& to,
                          const std::string& blame) {
    if (spooled_) spool();
    const VsiFile in(written, "rb");
    VsiFile out(to, "wb");
    is_restored_.assign(count_, false);
    std::string text, restored;
    for (uint64_t offset = 0, size = in.size(); offset < size;) {
        check_cancelled();
        const size_t kept = text.size(), more = std::min<uint64_t>(size - offset, 1U << 20);
        text.resize(kept + more);
        in.read(offset, {reinterpret_cast<uint8_t*>(&text[kept]), more});
        offset += more;
        // What may be the start of a number waits for its end.
        const size_t whole =
            offset == size ? text.size() : text.find_last_not_of("0123456789.e+") + 1;
        restored.clear();
        append_restored(std::string_view(text).substr(0, whole), restored);
        out.append({reinterpret_cast<const uint8_t*>(restored.data()), restored.size()});
        text.erase(0, whole);
    }
    if (std::find(is_restored_.begin(), is_restored_.end(), false) != is_restored_.end())
        throw Error(blame + ": GDAL did not write all its real numbers as such");
    out.close();
}

void ExactDigits::restore_in_place(const std::string& written, const std::string& blame) {
    if (count_ == 0) return;
    const std::string restored = written + unique_suffix();
    restore(written, restored, blame);
    if (VSIRename(restored.c_str(), written.c_str()) != 0)
        throw Error(blame + ": cannot write it: " + VSIStrerror(errno));
}

}  // namespace k2r
