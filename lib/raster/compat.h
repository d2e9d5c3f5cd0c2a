// The differences between GDAL releases that the driver meets, from 3.6 on.
//
// Int8 (3.7) and Float16 (3.11) need nothing here, as gdal_type_of() finds types by their
// properties. The option lists of the driver's callbacks became CSLConstList in 3.13; the
// callbacks take them as `auto`.
#pragma once

#include <gdal_pam.h>
#include <gdal_priv.h>

#include <tuple>

#include "raster/description.h"

#define K2R_GDAL_AT_LEAST(major, minor) (GDAL_VERSION_NUM >= GDAL_COMPUTE_VERSION(major, minor, 0))

namespace k2r::compat {

constexpr const char* memory_vector_driver = K2R_GDAL_AT_LEAST(3, 11) ? "MEM" : "Memory";

// 3.7: Close() lets GDALClose() report a failure. 3.13: it takes a progress function.
#if K2R_GDAL_AT_LEAST(3, 13)
#define K2R_OVERRIDE_CLOSE(finish)                                                     \
    CPLErr Close(GDALProgressFunc progress = nullptr, void* data = nullptr) override { \
        const CPLErr result = finish(progress, data);                                  \
        return std::max(result, GDALDataset::Close());                                 \
    }                                                                                  \
    bool GetCloseReportsProgress() const override {                                    \
        return true;                                                                   \
    }
#elif K2R_GDAL_AT_LEAST(3, 7)
#define K2R_OVERRIDE_CLOSE(finish)                      \
    CPLErr Close() override {                           \
        const CPLErr result = finish(nullptr, nullptr); \
        return std::max(result, GDALDataset::Close());  \
    }
#else
#define K2R_OVERRIDE_CLOSE(finish)
#endif

// 3.7: a dataset's FlushCache() returns CPLErr.
#if K2R_GDAL_AT_LEAST(3, 7)
using FlushResult = CPLErr;
#else
using FlushResult = void;
#endif

// 3.12: a geotransform is a class, and getting it is const.
#if K2R_GDAL_AT_LEAST(3, 12)
using TransformOut = GDALGeoTransform&;
using TransformIn = const GDALGeoTransform&;
#define K2R_GET_TRANSFORM_CONST const
#else
using TransformOut = double*;
using TransformIn = double*;
#define K2R_GET_TRANSFORM_CONST
#endif

inline void copy_transform(const GeoTransform& from, TransformOut to) {
    for (int i = 0; i < 6; ++i) to[i] = from[i];
}

inline GeoTransform transform_of(TransformIn from) {
    return {from[0], from[1], from[2], from[3], from[4], from[5]};
}

template <size_t index, class Result, class Class, class... Parameters>
std::tuple_element_t<index, std::tuple<Parameters...>> parameter_of(
    Result (Class::*)(Parameters...));

// 3.13 turns char** into CSLConstList in many places; these follow whatever GDAL declares.
using CategoryNames = decltype(parameter_of<0>(&GDALRasterBand::SetCategoryNames));
using AdviceOptions = decltype(parameter_of<7>(&GDALRasterBand::AdviseRead));

// Newer releases give XMLInit() a const tree. It is protected, so only a subclass can ask.
struct PamBandAccess : GDALPamRasterBand {
    using GDALPamRasterBand::XMLInit;
};
using XmlTree = decltype(parameter_of<0>(&PamBandAccess::XMLInit));

#ifdef BANDMAP_TYPE
using BandMap = BANDMAP_TYPE;
#else
using BandMap = int*;
#endif

}  // namespace k2r::compat
