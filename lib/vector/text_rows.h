// Reads delimited text as people save it: in UTF-8, UTF-16, UTF-32 or a code page, with any line
// ends.
#pragma once

#include "io/strings.h"
#include "io/vsi_file.h"

namespace k2r {

class TextRows {
  public:
    // `encoding` may be empty: then text that is not Unicode is taken for Windows-1252.
    TextRows(const std::string& path, char delimiter, std::string encoding);

    // The next row's cells, in UTF-8. Returns false at the end.
    bool next(Strings& cells);

    // Where the last row began, from 1.
    uint64_t line() const { return row_line_; }
    bool guessed_code_page() const { return guessed_; }
    // Whether the last row ran to the end of the file inside quotes.
    bool is_unclosed() const { return unclosed_; }

  private:
    bool refill();
    int peek() {
        return at_ < text_.size() || refill() ? static_cast<unsigned char>(text_[at_]) : -1;
    }
    void recode(std::string& cell);

    VsiFile file_;
    char delimiter_;
    std::string encoding_;
    uint64_t offset_ = 0, size_;
    unsigned unit_ = 1;  // bytes per code unit
    bool big_endian_ = false, guessed_ = false, unclosed_ = false;
    uint32_t high_surrogate_ = 0;
    std::string text_;
    size_t at_ = 0;
    uint64_t line_ = 1, row_line_ = 0;
};

}  // namespace k2r
