// Holds features and bytes that go with them in a scratch file, until the output can take them.
#pragma once

#include <ogr_feature.h>

#include <functional>

#include "io/vsi_file.h"

namespace k2r {

class FeatureSpool {
  public:
    // `definition` is that of the features, and is kept alive.
    explicit FeatureSpool(OGRFeatureDefn& definition)
        : blank_(OGRFeature::CreateFeature(&definition)), file_(VsiFile::scratch("")) {}

    // Keeps the id, the native data, the fields and, if asked, the first geometry.
    void add(const OGRFeature& feature, bool with_geometry, ByteSpan extra);

    // Calls visit(feature, extra) in the order of adding.
    void replay(const std::function<void(OGRFeature&, ByteSpan)>& visit);

  private:
    OGRFeatureUniquePtr blank_;
    std::unique_ptr<VsiFile> file_;
};

}  // namespace k2r
