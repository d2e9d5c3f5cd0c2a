#include "vector/feature_spool.h"

#include "io/strings.h"

namespace k2r {
namespace {

enum class Presence : uint8_t { Unset, Null, Set };

template <class T>
void put_list(Bytes& out, const T* items, int count) {
    put_varint(out, count);
    put_bytes(out, {reinterpret_cast<const uint8_t*>(items), count * sizeof(T)});
}

template <class T>
void read_list(ByteReader& in, OGRFeature& feature, int field) {
    std::vector<T> items(in.varint());
    for (T& item : items) item = in.get<T>();
    feature.SetField(field, static_cast<int>(items.size()), items.data());
}

void put_field(Bytes& out, OGRFieldType type, const OGRField& raw) {
    switch (type) {
        case OFTString:
            return put_string(out, raw.String);
        case OFTBinary:
            return put_list(out, raw.Binary.paData, raw.Binary.nCount);
        case OFTIntegerList:
            return put_list(out, raw.IntegerList.paList, raw.IntegerList.nCount);
        case OFTInteger64List:
            return put_list(out, raw.Integer64List.paList, raw.Integer64List.nCount);
        case OFTRealList:
            return put_list(out, raw.RealList.paList, raw.RealList.nCount);
        case OFTStringList:
            put_varint(out, raw.StringList.nCount);
            for (int i = 0; i < raw.StringList.nCount; ++i)
                put_string(out, raw.StringList.paList[i]);
            return;
        default:
            return put(out, raw);
    }
}

void read_field(ByteReader& in, OGRFeature& feature, int field) {
    switch (feature.GetFieldDefnRef(field)->GetType()) {
        case OFTString:
            return feature.SetField(field, in.string().c_str());
        case OFTBinary:
            return read_list<GByte>(in, feature, field);
        case OFTIntegerList:
            return read_list<int>(in, feature, field);
        case OFTInteger64List:
            return read_list<GIntBig>(in, feature, field);
        case OFTRealList:
            return read_list<double>(in, feature, field);
        case OFTStringList: {
            Strings items(in.varint());
            for (std::string& item : items) item = in.string();
            const char* const none[] = {nullptr};
            return items.empty() ? feature.SetField(field, none)
                                 : feature.SetField(field, list_of(items).List());
        }
        default: {
            auto raw = in.get<OGRField>();
            return feature.SetField(field, &raw);
        }
    }
}

}  // namespace

void FeatureSpool::add(const OGRFeature& feature, bool with_geometry, ByteSpan extra) {
    Bytes out(sizeof(uint64_t));
    put(out, feature.GetFID());
    put_string(out, feature.GetNativeData() != nullptr ? feature.GetNativeData() : "");
    for (int i = 0; i < feature.GetFieldCount(); ++i) {
        const Presence presence = feature.IsFieldNull(i)           ? Presence::Null
                                  : feature.IsFieldSet(i) != FALSE ? Presence::Set
                                                                   : Presence::Unset;
        put(out, presence);
        if (presence == Presence::Set)
            put_field(out, feature.GetFieldDefnRef(i)->GetType(), *feature.GetRawFieldRef(i));
    }
    const OGRGeometry* geometry = with_geometry ? feature.GetGeometryRef() : nullptr;
    Bytes wkb(geometry != nullptr ? geometry->WkbSize() : 0);
    if (geometry != nullptr) geometry->exportToWkb(wkbNDR, wkb.data(), wkbVariantIso);
    put_varint(out, wkb.size());
    put_bytes(out, wkb);
    put_bytes(out, extra);
    store<uint64_t>(out.data(), out.size() - sizeof(uint64_t));
    file_->append(out);
}

void FeatureSpool::replay(const std::function<void(OGRFeature&, ByteSpan)>& visit) {
    file_->sync();
    Bytes record;
    for (uint64_t offset = 0, end = file_->size(); offset < end; offset += record.size()) {
        record.resize(sizeof(uint64_t));
        file_->read(offset, record);
        offset += record.size();
        record.resize(load<uint64_t>(record.data()));
        file_->read(offset, record);
        ByteReader in(record);
        const OGRFeatureUniquePtr feature(blank_->Clone());
        feature->SetFID(in.get<GIntBig>());
        if (const std::string native = in.string(); !native.empty())
            feature->SetNativeData(native.c_str());
        for (int i = 0; i < feature->GetFieldCount(); ++i) {
            const auto presence = in.get<Presence>();
            if (presence == Presence::Null) feature->SetFieldNull(i);
            if (presence == Presence::Set) read_field(in, *feature, i);
        }
        if (const ByteSpan wkb = in.take(in.varint()); !wkb.empty()) {
            OGRGeometry* geometry = nullptr;
            OGRGeometryFactory::createFromWkb(wkb.data(), nullptr, &geometry, wkb.size(),
                                              wkbVariantIso);
            feature->SetGeometryDirectly(geometry);
        }
        visit(*feature, in.rest());
    }
}

}  // namespace k2r
