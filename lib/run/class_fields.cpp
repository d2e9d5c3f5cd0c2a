#include "run/class_fields.h"

#include <charconv>

namespace k2r {
namespace {

constexpr size_t most_classes = 10000;

// The shortest text that reads back as the value, so that the class 0.1f is frac_0.1.
std::string class_name(Number value) {
    char text[64];
    const bool is_single = !value.is_whole() && static_cast<float>(value.to_double()) == value;
    return is_single ? std::string(text, std::to_chars(text, text + sizeof text,
                                                       static_cast<float>(value.to_double()))
                                             .ptr)
                     : format_value(value);
}

}  // namespace

ClassFields::ClassFields(std::vector<ResultField> fields)
    : fields_(std::move(fields)),
      classes_(std::ranges::count_if(
          fields_, [](const ResultField& field) { return field.class_suffix.has_value(); })) {
    for (size_t group = 0; const ResultField& field : fields_) {
        if (!field.class_suffix) continue;
        for (size_t bin = 0; field.texts && bin < field.texts->size(); ++bin)
            classes_[group].insert(bin);
        ++group;
    }
}

void ClassFields::add(const JoinRow& row) {
    for (size_t i = 0; i < classes_.size(); ++i) {
        for (const ValueWeight& one : row.fractions[i]) {
            class_count_ += classes_[i].insert(one.value).second;
            if (class_count_ > most_classes)
                throw Error(
                    "frac would need more than 10000 fields; it is meant for rasters of classes, "
                    "or for -bins");
        }
    }
}

std::vector<ClassFields::Field> ClassFields::expanded_fields() const {
    std::vector<Field> expanded;
    for (size_t i = 0, group = 0; i < fields_.size(); ++i) {
        const ResultField& field = fields_[i];
        if (!field.class_suffix) {
            expanded.push_back({field, i, std::nullopt});
            continue;
        }
        for (const Number value : classes_[group++])
            expanded.push_back(
                {{field.name + "_" + (field.texts ? field.text(value) : class_name(value)) +
                  *field.class_suffix},
                 i,
                 value});
    }
    return expanded;
}

std::vector<Number> ClassFields::expanded_values(const JoinRow& row) const {
    std::vector<Number> values;
    for (size_t i = 0, group = 0; i < fields_.size(); ++i) {
        if (!fields_[i].class_suffix) {
            values.push_back(row.values[i]);
            continue;
        }
        const std::vector<ValueWeight>& own = row.fractions[group];
        auto next = own.begin();
        for (const Number value : classes_[group++]) {
            const bool has_class = next != own.end() && next->value == value;
            values.push_back(own.empty() ? no_value : has_class ? next++->weight : 0);
        }
    }
    return values;
}

}  // namespace k2r
