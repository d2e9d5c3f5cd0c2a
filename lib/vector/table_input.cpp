#include "vector/table_input.h"

#include <charconv>
#include <utility>

#include "vector/table_columns.h"
#include "vector/text_rows.h"

namespace k2r {
namespace {

// How far down a header is looked for.
constexpr size_t most_title_rows = 50;
// Of a cell, in a message.
constexpr size_t longest_quotation = 60;

// Gives the next row and its line, or returns false.
using NextRow = std::function<bool(Strings& cells, uint64_t& line)>;

struct Header {
    Strings names;
    GeometryColumns columns;
    size_t rows_above = 0;
    bool marks_text = false;  // as for write_row()
};

std::optional<Header> find_header(const NextRow& next, CSLConstList options) {
    Header header;
    for (uint64_t line = 0; header.rows_above < most_title_rows && next(header.names, line);
         ++header.rows_above) {
        for (std::string& name : header.names) name = trimmed(name);
        header.columns = find_geometry_columns(header.names, options);
        if (!header.columns.found()) continue;
        while (header.names.back().empty()) header.names.pop_back();
        return header;
    }
    return std::nullopt;
}

bool is_blank(std::span<const std::string> cells) {
    return std::ranges::all_of(cells,
                               [](const std::string& cell) { return trimmed(cell).empty(); });
}

// Whether OGR may take it for a number or a time. As a number, a code such as 01001, 1e5 or one of
// twenty digits would not stay the same.
bool may_be_typed(std::string_view cell) {
    if (cell.find_first_not_of("0123456789+-.eE/: ") != std::string_view::npos) return false;
    if (cell.find_first_of("/:") != std::string_view::npos || std::ranges::count(cell, '-') > 1)
        return true;
    if (cell.starts_with('-')) cell.remove_prefix(1);
    constexpr size_t most_digits = 18;
    const size_t digits = std::min(cell.find_first_not_of("0123456789"), cell.size()),
                 exponent = cell.find_first_of("eE");
    return digits > 0 && digits <= most_digits && (digits == 1 || cell[0] != '0') &&
           (exponent == std::string_view::npos || cell.find_first_of("+-") == exponent + 1);
}

// Cells are quoted, so that OGR takes no semicolon or tab for the separator. If `marks_text`, those
// that may be typed are not.
void write_row(VsiFile& file, const Strings& cells, bool marks_text = false) {
    Bytes row;
    for (const std::string& cell : cells) {
        if (&cell != cells.data()) row.push_back(',');
        const bool is_quoted = !cell.empty() && !(marks_text && may_be_typed(cell));
        if (is_quoted) row.push_back('"');
        for (const char letter : cell) row.insert(row.end(), letter == '"' ? 2 : 1, letter);
        if (is_quoted) row.push_back('"');
    }
    row.push_back('\n');
    file.append(row);
}

bool is_geometry_text(const std::string& text) {
    // OGR also reads GeoJSON and hexadecimal WKB here.
    if (text.starts_with('{') || text.starts_with("00") || text.starts_with("01")) return true;
    const Quiet quiet;
    OGRGeometry* parsed = nullptr;
    OGRGeometryFactory::createFromWkt(text.c_str(), nullptr, &parsed);
    return OGRGeometryUniquePtr(parsed) != nullptr;
}

// Puts a row's geometry into plain form. Returns the text that could not be read, if any.
std::string clean_geometry(Strings& cells, const GeometryColumns& columns,
                           CoordinateReader& numbers, uint64_t line) {
    if (columns.wkt) {
        std::string& text = cells[*columns.wkt];
        text = trimmed(text);
        if (STARTS_WITH_CI(text.c_str(), "SRID=")) text.erase(0, text.find(';') + 1);
        return text.empty() || is_geometry_text(text) ? "" : text.substr(0, longest_quotation);
    }
    std::string unreadable;
    for (const size_t column : {*columns.x, *columns.y}) {
        const std::string given = std::exchange(cells[column], numbers.read(cells[column], line));
        if (cells[column].empty() && unreadable.empty()) unreadable = trimmed(given);
    }
    return unreadable;
}

void write_body(const NextRow& next, const Header& header, CoordinateReader numbers,
                const std::string& path, VsiFile& out, Reporter& reporter) {
    const GeometryColumns& columns = header.columns;
    const size_t last_geometry_column =
        columns.wkt ? *columns.wkt : std::max(*columns.x, *columns.y);
    uint64_t rows = 0, unreadable = 0, garbled = 0;
    std::string first_unreadable;
    Strings cells;
    for (uint64_t line = 0; next(cells, line);) {
        if (is_blank(cells)) continue;
        if (cells.size() > header.names.size() &&
            !is_blank(std::span(cells).subspan(header.names.size()))) {
            throw Error(path + ": line " + std::to_string(line) +
                        " has more values than the header has names; quote those that hold the "
                        "separator, or name the right one with -oo SEPARATOR=");
        }
        // Such as a footnote.
        const bool ends_early = cells.size() <= last_geometry_column;
        cells.resize(header.names.size());
        ++rows;
        std::string text = clean_geometry(cells, columns, numbers, line);
        garbled += !text.empty();
        if (text.empty() && ends_early) text = trimmed(cells[0]).substr(0, longest_quotation);
        if (!text.empty() && unreadable++ == 0)
            first_unreadable = "line " + std::to_string(line) + ": '" + text + "'";
        write_row(out, cells, header.marks_text);
    }
    if (const std::string place = numbers.ambiguity(); !place.empty()) {
        throw Error(path + ": " + place +
                    " could have decimals or thousands; say which mark is for decimals with -oo "
                    "DECIMAL=POINT or -oo DECIMAL=COMMA");
    }
    if (garbled > 0 && garbled == rows)
        throw Error(path + ": no row has a readable geometry; see " + first_unreadable);
    if (unreadable > 0)
        reporter.warn(path + ": " + std::to_string(unreadable) +
                      " row(s) have an unreadable geometry and get none; see " + first_unreadable);
}

char decimal_mark(CSLConstList options) {
    const char* given = CSLFetchNameValue(options, "DECIMAL");
    if (given == nullptr) return 0;
    if (EQUAL(given, "POINT") || EQUAL(given, "COMMA")) return EQUAL(given, "POINT") ? '.' : ',';
    throw Error(std::string("-oo DECIMAL must be POINT or COMMA, not '") + given + "'");
}

PlainTable rewrite(const NextRow& next, Header header, char delimiter, const std::string& path,
                   std::string name, const Strings& open_options, Reporter& reporter) {
    const GeometryColumns& columns = header.columns;
    if (!columns.rival.empty()) {
        throw Error(
            path + ": the geometry could be in " + columns.rival + "; choose with -oo " +
            (columns.wkt ? "GEOM_POSSIBLE_NAMES=" : "X_POSSIBLE_NAMES= and -oo Y_POSSIBLE_NAMES="));
    }
    PlainTable table{std::make_unique<TemporaryFolder>(temporary_path(), temporary_path()),
                     {},
                     {},
                     columns.is_lon_lat};
    std::ranges::replace(name, '/', '_');
    table.path = table.folder->path() + "/" + name + ".csv";
    std::ranges::remove_copy_if(open_options, std::back_inserter(table.open_options),
                                is_table_option);
    table.open_options.emplace_back("HEADERS=YES");
    if (columns.wkt) {
        table.open_options.push_back("GEOM_POSSIBLE_NAMES=" + header.names[*columns.wkt]);
    } else {
        table.open_options.push_back("X_POSSIBLE_NAMES=" + header.names[*columns.x]);
        table.open_options.push_back("Y_POSSIBLE_NAMES=" + header.names[*columns.y]);
    }
    for (size_t i = 0; i < header.names.size(); ++i) {
        // OGR would take it for the geometry, whatever it is told.
        if (i != columns.wkt && EQUAL(header.names[i].c_str(), "WKT")) header.names[i] += "_text";
    }
    VsiFile out(table.path, "wb");
    // OGR needs a separator on the first line.
    if (header.names.size() == 1) header.names.emplace_back();
    write_row(out, header.names);
    write_body(next, header,
               {!columns.is_lon_lat, delimiter == ';', decimal_mark(list_of(open_options).List())},
               path, out, reporter);
    out.close();
    return table;
}

std::string delimiters_for(CSLConstList options) {
    const char* given = CSLFetchNameValueDef(options, "SEPARATOR", "AUTO");
    for (const auto& [name, delimiters] : {std::pair("AUTO", "\t;|,"),
                                           {"COMMA", ","},
                                           {"SEMICOLON", ";"},
                                           {"TAB", "\t"},
                                           {"PIPE", "|"},
                                           {"SPACE", " "}}) {
        if (EQUAL(given, name)) return delimiters;
    }
    throw Error(std::string("-oo SEPARATOR must be COMMA, SEMICOLON, TAB, PIPE or SPACE, not '") +
                given + "'");
}

std::string text_of(const OGRFeature& feature, int field) {
    if (feature.IsFieldSetAndNotNull(field) == FALSE) return "";
    if (feature.GetFieldDefnRef(field)->GetType() != OFTReal)
        return feature.GetFieldAsString(field);
    char text[32];
    return {text, std::to_chars(text, text + sizeof text, feature.GetFieldAsDouble(field)).ptr};
}

}  // namespace

bool is_table_option(const std::string& option) {
    return std::ranges::any_of(
        std::array{"X_POSSIBLE_NAMES=", "Y_POSSIBLE_NAMES=", "GEOM_POSSIBLE_NAMES=", "SEPARATOR=",
                   "ENCODING=", "DECIMAL=", "HEADERS="},
        [&](const char* name) { return STARTS_WITH_CI(option.c_str(), name); });
}

bool is_text_table(const std::string& path) {
    const std::string extension = CPLString(CPLGetExtension(path.c_str())).tolower();
    VSIStatBufL status;
    return (extension == "csv" || extension == "tsv" || extension == "psv" || extension == "txt") &&
           VSIStatL(path.c_str(), &status) == 0 && VSI_ISREG(status.st_mode);
}

std::optional<PlainTable> rewrite_text_table(const std::string& path, const Strings& open_options,
                                             Reporter& reporter) {
    const CPLStringList options = list_of(open_options);
    const std::string encoding = options.FetchNameValueDef("ENCODING", "");
    std::unique_ptr<TextRows> rows;
    std::optional<Header> header;
    char delimiter = 0;
    for (const char candidate : delimiters_for(options.List())) {
        auto own = std::make_unique<TextRows>(path, candidate, encoding);
        auto found = find_header([&](Strings& cells, uint64_t&) { return own->next(cells); },
                                 options.List());
        if (!found || (header && found->names.size() <= header->names.size())) continue;
        std::tie(rows, header, delimiter) = std::tuple(std::move(own), std::move(found), candidate);
    }
    if (!header) return std::nullopt;
    const NextRow next = [&](Strings& cells, uint64_t& line) {
        const bool more = rows->next(cells);
        line = rows->line();
        if (more && rows->is_unclosed())
            throw Error(path + ": a quote that opens on line " + std::to_string(line) +
                        " is never closed");
        return more;
    };
    PlainTable table = rewrite(next, *header, delimiter, path, CPLGetBasename(path.c_str()),
                               open_options, reporter);
    if (rows->guessed_code_page())
        reporter.warn(path +
                      ": it is not UTF-8 and was read as Windows-1252; -oo ENCODING= names another "
                      "code page");
    for (const char* extension : {"csvt", "prj"}) {
        if (const std::string sidecar = CPLResetExtension(path.c_str(), extension);
            exists(sidecar)) {
            copy_file(sidecar, CPLResetExtension(table.path.c_str(), extension));
        }
    }
    return table;
}

std::optional<PlainTable> rewrite_layer(OGRLayer& layer, const std::string& path,
                                        const Strings& open_options, Reporter& reporter) {
    const OGRFeatureDefn& fields = *layer.GetLayerDefn();
    uint64_t rows = 0;
    // The names of the fields come first: the driver may or may not have found the real header.
    const NextRow next = [&](Strings& cells, uint64_t& line) {
        check_cancelled();
        const OGRFeatureUniquePtr feature(rows > 0 ? layer.GetNextFeature() : nullptr);
        if (rows++ > 0 && !feature) return false;
        line = feature ? feature->GetFID() : 1;
        cells.clear();
        for (int i = 0; i < fields.GetFieldCount(); ++i)
            cells.push_back(feature ? text_of(*feature, i) : fields.GetFieldDefn(i)->GetNameRef());
        return true;
    };
    std::optional<Header> header = find_header(next, list_of(open_options).List());
    if (!header) return std::nullopt;
    Strings options = open_options, types;
    // With the header among the rows, the driver has made text of all cells.
    header->marks_text = header->rows_above > 0;
    if (header->marks_text)
        options.insert(options.end(), {"AUTODETECT_TYPE=YES", "QUOTED_FIELDS_AS_STRING=YES"});
    options.insert(options.end(), {"EMPTY_STRING_AS_NULL=YES", "AUTODETECT_SIZE_LIMIT=0"});
    PlainTable table = rewrite(next, *header, 0, path, layer.GetName(), options, reporter);
    for (size_t i = 0; header->rows_above == 0 && i < header->names.size(); ++i) {
        const OGRFieldDefn& field = *fields.GetFieldDefn(static_cast<int>(i));
        const bool is_coordinate = i == header->columns.x || i == header->columns.y;
        types.emplace_back(is_coordinate ? "Real"
                           : field.GetSubType() == OFSTBoolean
                               ? "Integer(Boolean)"
                               : OGRFieldDefn::GetFieldTypeName(field.GetType()));
    }
    if (!types.empty()) {
        VsiFile file(table.path + "t", "wb");
        write_row(file, types);
    }
    return table;
}

}  // namespace k2r
