#include "utils/shared_flags.h"

namespace k2r {

void add_value_flags(Flags& flags, ValueFilter& values, const std::string& ranked) {
    flags.add({"-range", "<min> <max>", "values from min to max, both included",
               [&values](FlagValues given) { values.set_range(given[0], given[1]); }});
    for (const auto& [name, words] : {std::pair("-eq", "equal to"),
                                      {"-gt", "greater than"},
                                      {"-ge", "of at least"},
                                      {"-lt", "less than"},
                                      {"-le", "of at most"}}) {
        flags.add({name, "<v>", std::string("values ") + words + " v",
                   [&values, flag = name](FlagValues given) { values.compare(flag, given[0]); }});
    }
    flags.add({"-match", "any|all", "whether some or all valid cells must be in range",
               [&values](FlagValues given) { values.set_match(given[0]); }});
    for (const End end : {End::Highest, End::Lowest}) {
        const std::string name = end == End::Highest ? "-top" : "-bottom";
        flags.add({name, "<k>",
                   "the k " + ranked + (end == End::Highest ? " highest" : " lowest") + " cells",
                   [=, &values](FlagValues given) {
                       values.set_rank(end, parse_integer(given[0], name, 1));
                   }});
    }
}

void add_choice_flags(Flags& flags, BandChoice& choice) {
    flags.add({"-var", "<name>", "a variable, GRIB element or band description; may be repeated",
               [&choice](FlagValues given) { choice.variables.push_back(given[0]); }, true});
    flags.add({"-dim", "<name>=<value>[,...]",
               "the places to take along a dimension, as in level=500",
               [&choice](FlagValues given) { choice.add_dimension(given[0]); }, true});
}

void add_band_flags(Flags& flags, BandSelection& bands) {
    add_choice_flags(flags, bands.choice);
    flags.add(
        {"-b", "<band>", "a band to use, from 1; may be repeated (default: all but alpha)",
         [&bands](FlagValues given) { bands.numbers.push_back(parse_integer(given[0], "-b", 1)); },
         true});
    flags.add({"-time", "<from> <to>", "the bands of an interval, both ends included",
               [&bands](FlagValues given) { bands.set_interval(given[0], given[1]); }});
    flags.add({"-over_time", "sum|mean|min|max|count",
               "first reduce each cell along time; count is of the steps in range",
               [&bands](FlagValues given) { bands.set_reduction(given[0]); }});
    flags.add({"-per", "day|month|year|month-of-year", "reduce within each such period",
               [&bands](FlagValues given) { bands.set_period(given[0]); }});
    flags.add_switch("-raw", "use stored values, without scale and offset", bands.raw);
}

void add_source_flags(Flags& flags, ValueSource& source, AddedPaths& added) {
    flags.add({"-with", "<name>=<raster>", "add a raster; may be repeated",
               [&added](FlagValues given) {
                   const size_t equals = given[0].find('=');
                   if (equals == std::string::npos || equals + 1 == given[0].size())
                       throw Error("-with needs <name>=<raster>, not '" + given[0] + "'");
                   added.emplace_back(given[0].substr(0, equals), given[0].substr(equals + 1));
               },
               true});
    flags.add({"-calc", "<expression>", "compute the values, from A and the added rasters",
               [&source](FlagValues given) {
                   if (given[0].empty()) throw Error("-calc needs an expression");
                   source.expression = given[0];
               }});
    flags.add_number("-fill", "<v>", "the value of invalid cells",
                     [&source](double value) { source.fill = value; });
    flags.add_text("-a_nodata", "<v|none>", "the raster's nodata, whatever it says itself",
                   source.options.nodata);
    flags.add_text("-a_srs", "<crs>", "the raster's CRS, whatever it says itself",
                   source.options.crs);
    flags.add_pairs("-roo", "an open option for the raster", source.options.open_options);
}

std::vector<AddedRaster> open_added(const AddedPaths& added, Reporter& reporter) {
    std::vector<AddedRaster> rasters;
    for (const auto& [name, path] : added) {
        check_added_name(name, rasters);
        rasters.push_back({name, std::make_shared<OpenRaster>(open_raster(path, reporter))});
    }
    return rasters;
}

void add_layer_flags(Flags& flags, LayerOptions& options, const std::string& window_help) {
    flags.add_text("-l", "<layer>", "the layer to read, if there are several", options.layer);
    flags.add_pairs("-oo", "an open option for the vector source", options.open_options);
    flags.add({"-spat", "<xmin> <ymin> <xmax> <ymax>", window_help, [&options](FlagValues given) {
                   const auto at = [&](size_t i) { return parse_number(given[i], "-spat"); };
                   options.window = {{at(0), at(1)}, {at(2), at(3)}};
               }});
}

void add_output_flags(Flags& flags, OutputOptions& options) {
    flags.add_text("-f", "<format>", "the output format (default: by the extension)",
                   options.format);
    flags.add_text("-of", "<format>", "the same as -f", options.format);
    flags.add_text("-nln", "<name>", "the name of the output layer", options.layer_name);
    flags.add_pairs("-lco", "a layer creation option", options.layer_options);
    flags.add_pairs("-dsco", "a dataset creation option", options.dataset_options);
    flags.add_switch("-overwrite", "replace the output, or its layer, if it exists",
                     options.overwrite);
    flags.add_switch("-append", "add to the output layer if it exists", options.append);
    flags.add(
        {"-nogeom", "", "write no geometry", [&options](FlagValues) { options.geometry = false; }});
}

void add_thread_flag(Flags& flags, int& threads) {
    flags.add(
        {"-num_threads", "<n|ALL_CPUS>", "threads to use (default ALL_CPUS)",
         [&threads](FlagValues given) { threads = parse_thread_count(given[0], "-num_threads"); }});
}

}  // namespace k2r
