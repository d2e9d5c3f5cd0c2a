#include "vector/csv_rows.h"

#include <charconv>

#include "base/iso_time.h"
#include "base/threads.h"
#include "io/staging.h"

namespace k2r {
namespace {

void append_text(std::string& out, std::string_view text) {
    if (text.find_first_of("\",;\t\n\r") == std::string_view::npos) {
        out += text;
    } else {
        out += '"';
        for (const char letter : text) out.append(letter == '"' ? 2 : 1, letter);
        out += '"';
    }
}

void append_integer(std::string& out, int64_t value) {
    char text[24];
    out.append(text, std::to_chars(text, text + sizeof text, value).ptr);
}

void append_number(std::string& out, const NewField& field, Number value) {
    if (value.is_nan()) return;
    switch (field.kind) {
        case NewField::Kind::Real:
            return append_exact(out, value.to_double());
        case NewField::Kind::Integer:
            return append_integer(out, value.to_int64().value());
        case NewField::Kind::Text:
            return append_text(out, field.text(value));
        case NewField::Kind::Instant:
            out += format_time(value.to_int64().value());
            return;
        case NewField::Kind::Verdict:
            out += verdict_text(value);
    }
}

}  // namespace

CsvRows::CsvRows(const std::string& path, std::vector<NewField> fields, std::string blame)
    : file_(path, is_standard_output(path) ? "wb" : "ab"),
      blame_(std::move(blame)),
      fields_(std::move(fields)) {}

// Each value is followed by a comma, and the last comma of a row becomes its end.
void CsvRows::set_texts(const OGRFeature& feature, int first_number) {
    const auto append = [&](int begin, int end) {
        for (int field = begin; field < end; ++field) {
            const OGRFieldType type = feature.GetFieldDefnRef(field)->GetType();
            if ((type == OFTInteger || type == OFTInteger64) &&
                feature.IsFieldSetAndNotNull(field)) {
                append_integer(texts_, feature.GetFieldAsInteger64(field));
            } else {
                append_text(texts_, feature.GetFieldAsString(field));
            }
            texts_ += ',';
        }
        return texts_.size();
    };
    current_.before = texts_.size();
    current_.after = append(0, first_number);
    current_.end = append(first_number + static_cast<int>(fields_.size()), feature.GetFieldCount());
}

void CsvRows::add(std::span<const Number> numbers) {
    constexpr size_t most_held = size_t{1} << 20;
    rows_.push_back(current_);
    numbers_.insert(numbers_.end(), numbers.begin(), numbers.end());
    if (texts_.size() + rows_.size() * sizeof(Row) + numbers_.size() * sizeof(Number) > most_held)
        flush();
}

void CsvRows::spell(size_t row, std::string& out) const {
    const auto [before, after, end] = rows_[row];
    out.append(texts_, before, after - before);
    for (size_t i = 0; i < fields_.size(); ++i) {
        append_number(out, fields_[i], numbers_[row * fields_.size() + i]);
        out += ',';
    }
    out.append(texts_, after, end - after);
    out.back() = '\n';
}

void CsvRows::flush() {
    constexpr size_t part_count = 16;
    std::array<std::string, part_count> parts;
    // Without isolation, a thread that waits here could take up another stage meanwhile.
    tbb::this_task_arena::isolate([&] {
        parallel_ranges(std::min(part_count, rows_.size()), [&](size_t begin, size_t end) {
            const size_t each = (rows_.size() + part_count - 1) / part_count;
            for (size_t part = begin; part < end; ++part) {
                for (size_t row = part * each; row < std::min((part + 1) * each, rows_.size());
                     ++row)
                    spell(row, parts[part]);
            }
        });
    });
    for (const std::string& part : parts) {
        errno = 0;
        if (VSIFWriteL(part.data(), 1, part.size(), file_.handle()) != part.size())
            throw Error(blame_ + ": cannot write it: " + VSIStrerror(errno));
    }
    rows_.clear();
    numbers_.clear();
    texts_.erase(0, current_.before);
    current_ = {0, current_.after - current_.before, current_.end - current_.before};
}

void CsvRows::finish() {
    flush();
    errno = 0;
    if (VSIFFlushL(file_.handle()) != 0)
        throw Error(blame_ + ": cannot write it: " + VSIStrerror(errno));
    file_.close();
}

}  // namespace k2r
