#include "vector/old_rows.h"

#include "base/task.h"

namespace k2r {
namespace {

Bytes bytes_at(const VsiFile& file, uint64_t offset) {
    Bytes bytes(std::min<uint64_t>(file.size() - offset, 1U << 20));
    file.read(offset, bytes);
    return bytes;
}

// From where each first has the text `start`.
bool have_same_bytes(const std::string& first, const std::string& second, std::string_view start) {
    const auto offset_in = [&](const VsiFile& file) -> uint64_t {
        const Bytes head = bytes_at(file, 0);
        return std::search(head.begin(), head.end(), start.begin(), start.end()) - head.begin();
    };
    const VsiFile a(first, "rb"), b(second, "rb");
    for (uint64_t in_a = offset_in(a), in_b = offset_in(b);;) {
        check_cancelled();
        const Bytes bytes = bytes_at(a, in_a);
        if (bytes != bytes_at(b, in_b)) return false;
        if (bytes.empty()) return true;
        in_a += bytes.size();
        in_b += bytes.size();
    }
}

}  // namespace

OldRows::OldRows(const std::string& path, const OutputFormat& format, Strings dataset_options,
                 Strings layer_options)
    : path_(path),
      format_(format),
      dataset_options_(std::move(dataset_options)),
      layer_options_(std::move(layer_options)) {
    const char* const drivers[] = {format.driver().GetDescription(), nullptr};
    const char* const options[] = {"@WRITE_GFS=NO", "@DOWNLOAD_SCHEMA=NO", "@EMPTY_AS_NULL=NO",
                                   nullptr};
    dataset_.reset(GDALDataset::Open(path.c_str(), GDAL_OF_VECTOR, drivers, options));
}

OGRLayer* OldRows::layer() const {
    return dataset_->GetLayerCount() > 0 ? dataset_->GetLayer(0) : nullptr;
}

bool OldRows::can_be_written_again() const {
    if (!dataset_ || dataset_->GetLayerCount() > 1) return false;
    const Staging trial(path_);
    ExactDigits digits;
    GDALDatasetUniquePtr copy(format_.driver().Create(trial.path().c_str(), 0, 0, 0, GDT_Unknown,
                                                      list_of(dataset_options_).List()));
    if (!copy) return false;
    if (layer() != nullptr) copy_to(create_layer(*copy), digits);
    copy.reset();
    digits.restore_in_place(format_.text_path(trial.path()), path_);
    // Before its first row, GMT can say the same in more than one way.
    const char* start = format_.is("OGR_GMT") ? "\n>" : "";
    return have_same_bytes(path_, trial.path(), start) &&
           (format_.text_path(path_) == path_ ||
            have_same_bytes(format_.text_path(path_), format_.text_path(trial.path()), ""));
}

OGRLayer& OldRows::create_layer(GDALDataset& dataset) const {
    OGRLayer& old = *layer();
    OGRLayer* made = dataset.CreateLayer(old.GetName(), old.GetSpatialRef(), old.GetGeomType(),
                                         list_of(layer_options_).List());
    if (made == nullptr) throw_gdal_error(path_ + ": cannot write its layer again");
    for (int i = 0; i < old.GetLayerDefn()->GetFieldCount(); ++i) {
        OGRFieldDefn field(old.GetLayerDefn()->GetFieldDefn(i));
        field.SetNullable(TRUE);
        if (made->GetLayerDefn()->GetFieldIndex(field.GetNameRef()) < 0 &&
            made->CreateField(&field) != OGRERR_NONE)
            throw_gdal_error(path_ + ": cannot write its field " + field.GetNameRef() + " again");
    }
    return *made;
}

GIntBig OldRows::copy_to(OGRLayer& target, ExactDigits& digits) const {
    const FailureWatch watch;
    GIntBig next_id = 0;
    for (const auto& old : *layer()) {
        check_cancelled();
        OGRFeature copy(target.GetLayerDefn());
        copy.SetFrom(old.get());
        copy.SetFID(old->GetFID());
        next_id = std::max(next_id, old->GetFID() + 1);
        for (int i = 0; i < copy.GetFieldCount(); ++i) {
            if (copy.IsFieldSetAndNotNull(i) && format_.rounds(*copy.GetFieldDefnRef(i)))
                copy.SetField(i, digits.stand_in(copy.GetFieldAsDouble(i)));
        }
        if (target.CreateFeature(&copy) != OGRERR_NONE)
            throw_gdal_error(path_ + ": cannot write its rows again");
    }
    watch.check(path_ + ": cannot read its rows");
    return next_id;
}

}  // namespace k2r
