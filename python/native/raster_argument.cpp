#include "native/raster_argument.h"

#include "raster/band_source.h"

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

void read_cells(const py::object& function, size_t band, CallbackRaster::Part part,
                const Window& window, std::span<uint8_t> out) {
    // A warning would wait for the reporter, whose holder may be waiting for the GIL.
    const Quiet quiet;
    const py::gil_scoped_acquire gil;
    try {
        const py::buffer cells = function(band, part == CallbackRaster::Part::Mask, window.x0,
                                          window.y0, window.x1, window.y1);
        const py::buffer_info info = cells.request();
        if (PyBuffer_IsContiguous(info.view(), 'C') == 0 ||
            static_cast<size_t>(info.view()->len) != out.size())
            throw Error("its size or type has changed");
        std::memcpy(out.data(), info.ptr, out.size());
    } catch (const py::error_already_set& raised) {
        throw Error(py::str(raised.value()).cast<std::string>());
    }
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
    cells.read = [function = share(given["read"])](auto... arguments) {
        read_cells(*function, arguments...);
    };
}

std::shared_ptr<GDALDataset> RasterArgument::dataset() const {
    if (dataset_) return dataset_;
    if (!cells_) return open_gdal_raster(open_ ? open_->input().lasting_name : name_);
    CallbackRaster cells = *cells_;
    if (!crs_.empty()) {
        const OGRSpatialReference crs = parse_crs(crs_, "crs");
        cells.about.crs = Crs::of(&crs);
    }
    return make_dataset(std::move(cells));
}

std::shared_ptr<OpenRaster> RasterArgument::open(Reporter& reporter) const {
    if (open_) return for_this_process(open_, reporter);
    RasterInput input = is_borrowed_ ? open_raster(dataset(), name_) : open_raster(name_, reporter);
    input.is_in_memory |= is_in_memory_;
    return std::make_shared<OpenRaster>(std::move(input));
}

RasterArgument RasterArgument::opened(Reporter& reporter) const {
    RasterArgument copy = *this;
    copy.open_ = open(reporter);
    return copy;
}

py::tuple RasterArgument::grid() const {
    precondition(open_ != nullptr, "only an open raster has a grid");
    return py::make_tuple(open_->input().width, open_->input().height, open_->input().geotransform,
                          is_transposed_);
}

py::tuple RasterArgument::extent() const {
    precondition(open_ != nullptr, "only an open raster has an extent");
    const Box box = open_->input().georef().extent();
    return py::make_tuple(box.low.x, box.low.y, box.high.x, box.high.y);
}

}  // namespace k2r::python
