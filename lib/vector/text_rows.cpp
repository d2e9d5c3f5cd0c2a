#include "vector/text_rows.h"

#include <algorithm>
#include <array>

#include "base/task.h"

namespace k2r {
namespace {

void append_utf8(std::string& out, uint32_t code) {
    const unsigned more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    out += static_cast<char>((more == 0 ? 0 : 0xff80 >> more) | code >> (6 * more));
    for (unsigned i = more; i-- > 0;) out += static_cast<char>(0x80 | (code >> (6 * i) & 0x3f));
}

}  // namespace

TextRows::TextRows(const std::string& path, char delimiter, std::string encoding)
    : file_(path, "rb"),
      delimiter_(delimiter),
      encoding_(std::move(encoding)),
      size_(file_.size()) {
    std::array<uint8_t, 4> head{1, 1, 1, 1};
    file_.read(0, std::span(head).first(std::min<uint64_t>(size_, 4)));
    const auto start = load<uint32_t>(head.data());
    // Without a byte-order mark, wide text still shows itself by the zero bytes of its first
    // letters.
    if (start == 0xfeff || start == 0xfffe0000) {
        unit_ = offset_ = 4;
    } else if ((start & 0xffff) == 0xfeff || (start & 0xffff) == 0xfffe) {
        unit_ = offset_ = 2;
    } else if ((start & 0xffffff) == 0xbfbbef) {
        offset_ = 3;
    } else if (head[0] == 0 || head[1] == 0) {
        unit_ = 2;
    }
    big_endian_ = head[0] == 0 || head[0] == 0xfe;
    if (offset_ > 0 || unit_ > 1) encoding_ = CPL_ENC_UTF8;
}

bool TextRows::refill() {
    check_cancelled();
    text_.clear();
    at_ = 0;
    while (text_.empty() && size_ - offset_ >= unit_) {
        Bytes bytes(std::min<uint64_t>((size_ - offset_) / unit_ * unit_, 1U << 16));
        file_.read(offset_, bytes);
        offset_ += bytes.size();
        if (unit_ == 1) text_.assign(bytes.begin(), bytes.end());
        for (size_t i = 0; unit_ > 1 && i < bytes.size(); i += unit_) {
            uint32_t code = 0;
            for (unsigned byte = 0; byte < unit_; ++byte)
                code = code << 8 | bytes[i + (big_endian_ ? byte : unit_ - 1 - byte)];
            if (code >> 10 == 0x36) {
                high_surrogate_ = code & 0x3ff;
            } else {
                append_utf8(text_, code >> 10 == 0x37
                                       ? 0x10000 + (high_surrogate_ << 10 | (code & 0x3ff))
                                       : code & 0x1fffff);
            }
        }
    }
    return !text_.empty();
}

void TextRows::recode(std::string& cell) {
    const bool is_ascii =
        std::ranges::all_of(cell, [](unsigned char letter) { return letter < 0x80; });
    if (is_ascii || (encoding_.empty() && CPLIsUTF8(cell.c_str(), -1) != 0)) return;
    guessed_ |= encoding_.empty();
    char* text =
        CPLRecode(cell.c_str(), encoding_.empty() ? "CP1252" : encoding_.c_str(), CPL_ENC_UTF8);
    cell = text;
    CPLFree(text);
}

bool TextRows::next(Strings& cells) {
    constexpr int end_of_file_mark = 0x1a;
    if (peek() < 0) return false;
    row_line_ = line_;
    cells.assign(1, {});
    bool quoted = false;
    for (int letter = peek(); letter >= 0; letter = peek()) {
        ++at_;
        std::string& cell = cells.back();
        if (letter == '\r' && peek() == '\n') continue;
        if (letter == '\n' || letter == '\r') {
            ++line_;
            if (!quoted) break;
            cell += '\n';
        } else if (letter == '"' && quoted) {
            quoted = peek() == '"';
            if (quoted) cell += text_[at_++];
        } else if (letter == '"' && cell.find_first_not_of(' ') == std::string::npos) {
            quoted = true;
            cell.clear();
        } else if (letter == delimiter_ && !quoted) {
            cells.emplace_back();
        } else if (letter != 0 && letter != end_of_file_mark) {
            cell += static_cast<char>(letter);
        }
    }
    unclosed_ = quoted;
    for (std::string& cell : cells) recode(cell);
    return true;
}

}  // namespace k2r
