#include "vector/field_values.h"

#include <charconv>
#include <utility>

#include "base/iso_time.h"
#include "base/task.h"

namespace k2r {
namespace {

// That of a shapefile.
constexpr int widest_field = 254;
// GDAL writes 16 decimals there, which leaves a smaller number fewer digits than a Float32 has.
constexpr double least_in_ods = 1e-9;

bool is_numeric(OGRFieldType type) {
    return type == OFTInteger || type == OFTInteger64 || type == OFTReal;
}

std::string owned_text(char* text) {
    const std::unique_ptr<char, decltype(&VSIFree)> owner(text, VSIFree);
    return text != nullptr ? text : "";
}

// What a number needs if it is written without an exponent.
struct Digits {
    int decimals, others;
};

Digits digits_of(Number value) {
    char text[400];
    const std::string_view written(
        text,
        std::to_chars(text, text + sizeof text, value.to_double(), std::chars_format::fixed).ptr);
    const int whole = static_cast<int>(std::min(written.find('.'), written.size()));
    return {std::max(static_cast<int>(written.size()) - whole - 1, 0), whole + 1};
}

bool type_holds(const OGRFieldDefn& field, Number value) {
    if (field.GetType() == OFTReal) {
        const double rounded = value.to_double();
        return value == (field.GetSubType() == OFSTFloat32 ? static_cast<float>(rounded) : rounded);
    }
    const std::optional<int64_t> whole = value.to_int64();
    if (!whole) return false;
    if (field.GetSubType() == OFSTBoolean) return *whole == 0 || *whole == 1;
    if (field.GetSubType() == OFSTInt16) return std::in_range<int16_t>(*whole);
    return field.GetType() == OFTInteger64 || std::in_range<int32_t>(*whole);
}

bool width_holds(const OGRFieldDefn& field, Number value) {
    if (field.GetType() != OFTReal || field.GetWidth() == 0) return true;
    const Digits digits = digits_of(value);
    const int point = field.GetPrecision() == 0 ? 1 : 0;
    return digits.decimals <= field.GetPrecision() &&
           digits.others - point <= field.GetWidth() - field.GetPrecision();
}

}  // namespace

FieldValues::FieldValues(OGRLayer& layer, Destination& destination)
    : layer_(layer),
      path_(destination.path()),
      format_(destination.format()),
      digits_(destination.exact_digits()),
      limits_text_(format_.limits_digits()),
      limits_digits_(limits_text_ || format_.is("CSV")),
      widens_text_(destination.format().is("ESRI Shapefile")),
      least_size_(destination.format().is("ODS") ? least_in_ods : 0),
      feature_(OGRFeature::CreateFeature(layer.GetLayerDefn())) {}

Error FieldValues::cannot_hold(int field, const std::string& text) const {
    constexpr size_t most_quoted = 40;
    return Error(path_ + ": its " + OGRFieldDefn::GetFieldTypeName(definition(field).GetType()) +
                 " field " + definition(field).GetNameRef() + " cannot hold " +
                 (text.size() <= most_quoted ? one_line(text) : "a longer value"));
}

bool FieldValues::has_only_exact_doubles(int field) {
    for (const auto& feature : layer_) {
        check_cancelled();
        const Number value = feature->GetFieldAsInteger64(field);
        if (value != value.to_double()) return false;
    }
    return true;
}

void FieldValues::make_room(int field, Number value) {
    const OGRFieldDefn& now = definition(field);
    const bool has_type = type_holds(now, value);
    if (has_type && (!limits_digits_ || width_holds(now, value))) return;
    OGRFieldDefn wider(&now);
    if (has_type) {
        // With some to spare, since the driver rewrites all rows each time.
        constexpr int spare = 3;
        const Digits digits = digits_of(value);
        const int before = now.GetWidth() - now.GetPrecision();
        wider.SetPrecision(digits.decimals > now.GetPrecision() ? digits.decimals + spare
                                                                : now.GetPrecision());
        wider.SetWidth((digits.others > before ? digits.others + spare : before) +
                       wider.GetPrecision());
    } else {
        wider.SetSubType(OFSTNone);
        wider.SetType(now.GetType() != OFTReal && value.to_int64() ? OFTInteger64 : OFTReal);
    }
    const bool may_round = now.GetType() == OFTInteger64 && wider.GetType() == OFTReal;
    feature_->UnsetField(field);
    const Quiet quiet;
    if (wider.GetWidth() > widest_field || !type_holds(wider, value) ||
        (may_round && !has_only_exact_doubles(field)) ||
        layer_.AlterFieldDefn(field, &wider,
                              has_type ? ALTER_WIDTH_PRECISION_FLAG : ALTER_TYPE_FLAG) !=
            OGRERR_NONE ||
        !type_holds(definition(field), value) ||
        (limits_digits_ && !width_holds(definition(field), value)))
        throw cannot_hold(field, format_value(value));
}

void FieldValues::set_number(int field, Number value) {
    if (!is_numeric(definition(field).GetType())) return set_text(field, format_value(value));
    if (value != 0 && std::abs(value.to_double()) < least_size_)
        throw cannot_hold(field, format_value(value));
    make_room(field, value);
    if (digits_ != nullptr && format_.rounds(definition(field)))
        return feature_->SetField(field, digits_->stand_in(value.to_double()));
    if (definition(field).GetType() == OFTReal) return feature_->SetField(field, value.to_double());
    feature_->SetField(field, static_cast<GIntBig>(value.to_int64().value()));
}

void FieldValues::set_text(int field, const std::string& text) {
    const OGRFieldDefn& to = definition(field);
    const int room = widens_text_ ? widest_field : limits_text_ ? to.GetWidth() : 0;
    if (to.GetType() != OFTString || (room > 0 && std::ssize(text) > room))
        throw cannot_hold(field, text);
    feature_->SetField(field, text.c_str());
}

void FieldValues::set(int field, const NewField& about, Number value) {
    if (value.is_nan()) return feature_->SetFieldNull(field);
    const OGRFieldType type = definition(field).GetType();
    switch (about.kind) {
        case NewField::Kind::Real:
            if (type == OFTString) return set_text(field, format_exact(value.to_double()));
            return set_number(field, value.to_double());
        case NewField::Kind::Integer:
            return set_number(field, value);
        case NewField::Kind::Instant: {
            const std::string time = format_time(value.to_int64().value());
            if (type == OFTDateTime || (type == OFTDate && time.ends_with("T00:00:00Z")))
                return feature_->SetField(field, time.c_str());
            return set_text(field, time);
        }
        case NewField::Kind::Text:
            return set_text(field, about.text(value));
        case NewField::Kind::Verdict:
            return set_text(field, verdict_text(value));
    }
}

bool FieldValues::needs_care(const OGRFieldDefn& from, int field) const {
    const OGRFieldDefn& to = definition(field);
    if (to.GetType() == OFTString) {
        return is_list(from.GetType()) || from.GetType() == OFTBinary ||
               (from.GetType() == OFTReal && from.GetPrecision() == 0 &&
                from.GetSubType() != OFSTFloat32);
    }
    return is_numeric(to.GetType()) &&
           (from.GetType() != to.GetType() || from.GetSubType() != to.GetSubType() ||
            ((limits_digits_ || digits_ != nullptr) && to.GetType() == OFTReal));
}

void FieldValues::copy(const OGRFeature& source, int from, int field) {
    if (!source.IsFieldSetAndNotNull(from))
        return source.IsFieldNull(from) ? feature_->SetFieldNull(field)
                                        : feature_->UnsetField(field);
    const OGRFieldType type = source.GetFieldDefnRef(from)->GetType();
    if (type == OFTReal) {
        const double value = source.GetFieldAsDouble(from);
        if (std::isnan(value) && definition(field).GetType() == OFTReal)
            return feature_->SetField(field, value);
        return set(field, NewField{}, value);
    }
    if (is_numeric(type)) return set_number(field, source.GetFieldAsInteger64(from));
    if (is_list(type)) return set_text(field, owned_text(source.GetFieldAsSerializedJSon(from)));
    if (type == OFTBinary) {
        int size = 0;
        const GByte* bytes = source.GetFieldAsBinary(from, &size);
        return set_text(field, owned_text(CPLBinaryToHex(size, bytes)));
    }
    const std::string text = source.GetFieldAsString(from);
    const std::optional<Number> number = text.empty() ? no_value : parse_decimal(text);
    if (!number) throw cannot_hold(field, text);
    set(field, {"", number->is_whole() ? NewField::Kind::Integer : NewField::Kind::Real}, *number);
}

}  // namespace k2r
