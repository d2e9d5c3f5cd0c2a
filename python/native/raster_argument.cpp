#include "native/raster_argument.h"

#include "raster/band_source.h"
#include "raster/cell_edges.h"
#include "raster/chunked_cells.h"
#include "raster/variables.h"

namespace k2r::python {
namespace {

CallbackRaster::Band band_of(const py::dict& given) {
    // In the order of ValueType.
    const Strings types{"u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"};
    CallbackRaster::Band band;
    band.type =
        static_cast<ValueType>(parse_choice(given["type"].cast<std::string>(), "the type", types));
    BandDescription& about = band.about;
    take(given, "description", about.description);
    take(given, "unit", about.unit);
    about.scale = item<double>(given, "scale");
    about.offset = item<double>(given, "offset");
    if (item<bool>(given, "is_alpha") == true) about.colour = GCI_AlphaBand;
    if (item<bool>(given, "has_mask") == true) about.mask = MaskKind::Own;
    if (const auto tags = item<Strings>(given, "tags")) about.metadata = {{"", *tags}};
    if (given.contains("nodata")) {
        const py::object nodata = given["nodata"];
        about.nodata = band.type == ValueType::Int64    ? NoData(nodata.cast<int64_t>())
                       : band.type == ValueType::UInt64 ? NoData(nodata.cast<uint64_t>())
                                                        : NoData(nodata.cast<double>());
    }
    return band;
}

template <class... Arguments>
void read_cells(const py::object& function, std::span<uint8_t> out, const Arguments&... arguments) {
    // A warning would wait for the reporter, whose holder may be waiting for the GIL.
    const Quiet quiet;
    const py::gil_scoped_acquire gil;
    try {
        const py::buffer cells = function(arguments...);
        const py::buffer_info info = cells.request();
        if (PyBuffer_IsContiguous(info.view(), 'C') == 0 ||
            static_cast<size_t>(info.view()->len) != out.size())
            throw Error("its size or type has changed");
        std::memcpy(out.data(), info.ptr, out.size());
    } catch (const py::error_already_set& raised) {
        throw Error(py::str(raised.value()).cast<std::string>());
    }
}

// Its last two dimensions are the rows and the columns.
std::shared_ptr<ChunkedCells> chunked_cells_of(const py::dict& given, ValueType type,
                                               size_t memory) {
    const auto shape = given["shape"].cast<std::vector<size_t>>();
    ChunkedArray array{{}, shape.size() - 2, shape.size() - 1, false, size_of(type), {}};
    array.read = [function = share(given["read"])](const auto& start, const auto& count,
                                                   std::span<uint8_t> out) {
        read_cells(*function, out, start, count);
    };
    take(given, "starts", array.starts);
    if (array.starts.empty()) array.cut(shape, given["chunk"].cast<std::vector<size_t>>());
    return std::make_shared<ChunkedCells>(std::move(array), memory);
}

GridAxis axis_of(const py::dict& given) {
    GridAxis axis;
    take(given, "name", axis.name);
    take(given, "centres", axis.centres);
    take(given, "bounds", axis.bounds);
    take(given, "rounding", axis.rounding);
    axis.kind = kind_of_axis(given["kind"].cast<std::string>());
    return axis;
}

}  // namespace

RasterArgument::RasterArgument(const py::handle& given) {
    if (py::isinstance<RasterArgument>(given)) {
        *this = given.cast<const RasterArgument&>();
        return;
    }
    if (py::isinstance<py::bytes>(given)) {
        name_ = given.cast<std::string>();
        return;
    }
    const auto about = given.cast<py::dict>();
    take(about, "name", name_);
    is_borrowed_ = true;
    if (const auto address = item<py::int_>(about, "address")) {
        dataset_ = {share(about["owner"]),
                    GDALDataset::FromHandle(PyLong_AsVoidPtr(address->ptr()))};
    } else {
        take_cells(about);
    }
}

void RasterArgument::take_cells(const py::dict& given) {
    CallbackRaster& cells = cells_.emplace();
    take(given, "width", cells.width);
    take(given, "height", cells.height);
    take(given, "crs", crs_);
    take(given, "is_transposed", is_transposed_);
    take(given, "files", cells.files);
    take(given, "is_in_memory", is_in_memory_);
    cells.about.geotransform = item<GeoTransform>(given, "transform");
    if (const auto tags = item<Strings>(given, "tags")) cells.about.metadata = {{"", *tags}};
    for (const py::handle band : given["bands"])
        cells.bands.push_back(band_of(band.cast<py::dict>()));
    if (given.contains("axes")) {
        const GridAxis x = axis_of(given["axes"]["x"].cast<py::dict>()),
                       y = axis_of(given["axes"]["y"].cast<py::dict>());
        try {
            place_on_edges(cells.about, x.edges(), y.edges(), {x.rounding, y.rounding});
        } catch (const Error& cause) {
            throw Error(name_ + ": " + cause.what() + ", or give transform=");
        }
    }
    // By their first bands. Null for bands that are read as they are.
    std::map<size_t, std::shared_ptr<ChunkedCells>> arrays{{0, nullptr}};
    const auto chunked = item<py::dict>(given, "chunked").value_or(py::dict());
    for (const auto& [first, array] : chunked) {
        const auto band = first.cast<size_t>();
        arrays[band] = array.is_none()
                           ? nullptr
                           : chunked_cells_of(array.cast<py::dict>(), cells.bands.at(band).type,
                                              cache_size() / chunked.size());
    }
    cells.read =
        [arrays, function = share(given["read"]), reading = std::make_shared<std::mutex>()](
            size_t band, CallbackRaster::Part part, const Window& window, std::span<uint8_t> out) {
            const auto& [first, array] = *std::prev(arrays.upper_bound(band));
            if (!array)
                return read_cells(*function, out, band, part == CallbackRaster::Part::Mask,
                                  window.x0, window.y0, window.x1, window.y1);
            // An open raster may be converted while it is joined.
            const std::lock_guard lock(*reading);
            array->read(band - first, window, out);
        };
}

std::shared_ptr<GDALDataset> RasterArgument::dataset(const Strings& variables) const {
    if (dataset_) return dataset_;
    if (!cells_)
        return open_gdal_raster(
            open_ ? open_->input().lasting_name : name_,
            open_ && variables.empty() ? open_->input().options.variables : variables);
    CallbackRaster cells = *cells_;
    if (!crs_.empty()) {
        const OGRSpatialReference crs = parse_crs(crs_, "crs");
        cells.about.crs = Crs::of(&crs);
    }
    return make_dataset(std::move(cells));
}

std::shared_ptr<OpenRaster> RasterArgument::open(Reporter& reporter,
                                                 const RasterOptions& options) const {
    const auto is_new = [&](auto member) {
        return !(options.*member).empty() && options.*member != open_->input().options.*member;
    };
    if (open_ && (is_new(&RasterOptions::crs) || is_new(&RasterOptions::nodata) ||
                  is_new(&RasterOptions::open_options)))
        throw Error(
            "a_srs, a_nodata and raster_open_options go to k2r.open(), as the raster is open");
    if (open_) return for_this_process(open_, reporter);
    RasterInput input = is_borrowed_ ? open_raster(dataset(options.variables), name_, options)
                                     : open_raster(name_, reporter, options);
    input.is_in_memory |= is_in_memory_;
    return std::make_shared<OpenRaster>(std::move(input));
}

RasterArgument RasterArgument::opened(Reporter& reporter, const RasterOptions& options,
                                      bool may_wait) const {
    RasterArgument copy = *this;
    try {
        copy.open_ = open(reporter, options);
    } catch (const VariableNeeded&) {
        if (!may_wait || options.overrides()) throw;
        if (exists(name_)) copy.name_ = absolute_path(name_);
    }
    return copy;
}

py::tuple RasterArgument::grid() const {
    precondition(open_ != nullptr, "only an open raster has a grid");
    return py::make_tuple(open_->input().width, open_->input().height, open_->input().geotransform,
                          is_transposed_, open_->input().cell_edges);
}

py::tuple RasterArgument::extent() const {
    precondition(open_ != nullptr, "only an open raster has an extent");
    const Box box = open_->input().georef().extent();
    return py::make_tuple(box.low.x, box.low.y, box.high.x, box.high.y);
}

AddedArguments::AddedArguments(const py::dict& keywords) {
    for (const auto& [name, raster] : item<py::dict>(keywords, "rasters").value_or(py::dict()))
        rasters_.emplace_back(name.cast<std::string>(), RasterArgument(raster));
}

bool AddedArguments::is_borrowed() const {
    return std::ranges::any_of(rasters_, [](const auto& one) { return one.second.is_borrowed(); });
}

std::vector<AddedRaster> AddedArguments::open(Reporter& reporter) const {
    std::vector<AddedRaster> all;
    for (const auto& [name, raster] : rasters_) {
        check_added_name(name, all);
        all.push_back({name, raster.open(reporter, {})});
    }
    return all;
}

}  // namespace k2r::python
