// The cells that gdal_k2query finds, as points or as blocks.

#include "query/maximal_blocks.h"
#include "run/cell_query.h"
#include "run/label_columns.h"
#include "vector/layer_output.h"

namespace k2r {
namespace {

using Kind = NewField::Kind;

// Adds the band and its labels to each row if there are several bands.
class CellLayer {
  public:
    CellLayer(const CellQuery& query, OGRwkbGeometryType type, std::vector<NewField> fields,
              Destination& destination, Reporter& reporter)
        : query_(query), reporter_(reporter) {
        LayerModel model;
        model.geometry_type = type;
        model.crs = query.raster.crs();
        if (query.bands.size() > 1) {
            labels_ = LabelColumns(query.bands);
            fields.insert(fields.end(), {{"band", Kind::Integer}, {"time", Kind::Instant}});
            fields.insert(fields.end(), labels_.fields().begin(), labels_.fields().end());
        }
        output_.emplace(destination, model, fields, reporter);
    }

    void write(std::vector<Number> values, OGRGeometry& geometry, size_t band, uint32_t row) {
        const SelectedBand& from = query_.bands[band];
        if (query_.bands.size() > 1)
            values.insert(values.end(), {static_cast<Number>(from.number),
                                         from.label.time ? *from.label.time : no_value});
        labels_.append_values(band, values);
        output_->write(nullptr, values, &geometry);
        if (++written_ % 4096 != 0) return;
        // The traversal goes down the window only roughly.
        const double down = (row - query_.windows[0].y0) / (1.0 + query_.windows[0].height());
        reporter_.progress(0.99 * (static_cast<double>(band) + down) /
                           static_cast<double>(query_.bands.size()));
    }

    void finish() { output_->finish(); }

  private:
    const CellQuery& query_;
    Reporter& reporter_;
    LabelColumns labels_;
    std::optional<LayerOutput> output_;
    uint64_t written_ = 0;
};

}  // namespace

void write_points(const CellQuery& query, const std::optional<std::vector<RankedCell>>& ranked,
                  Destination& destination, Reporter& reporter) {
    const bool integers = have_integer_values(query.bands);
    std::vector<NewField> fields{{"col", Kind::Integer},
                                 {"row", Kind::Integer},
                                 {"x"},
                                 {"y"},
                                 {"value", integers ? Kind::Integer : Kind::Real}};
    if (ranked) fields.insert(fields.begin(), {"rank", Kind::Integer});
    CellLayer layer(query, wkbPoint, fields, destination, reporter);
    uint64_t rank = 0;
    const auto write = [&](size_t band, Cell cell, Key key) {
        const Point at = query.georef.centre(cell);
        std::vector<Number> values{cell.x, cell.y, at.x, at.y, query.bands[band].band.value(key)};
        if (ranked) values.insert(values.begin(), ++rank);
        OGRPoint point(at.x, at.y);
        layer.write(std::move(values), point, band, cell.y);
    };
    if (ranked) {
        for (const RankedCell& found : *ranked) write(found.band, found.cell, found.key);
        return layer.finish();
    }
    // The walk holds on to its own cursor's tile.
    Cursor values;
    query.for_each_region([&](size_t band, const Window&, const Region& region) {
        for_each_cell_in_range(region, query.keys[band], [&](Cell cell) {
            write(band, cell, values.key_at(region.plane(), cell.x, cell.y).value_or(0));
        });
    });
    layer.finish();
}

void write_blocks(const CellQuery& query, Destination& destination, Reporter& reporter) {
    CellLayer layer(query, wkbPolygon,
                    {{"col", Kind::Integer}, {"row", Kind::Integer}, {"size", Kind::Integer}},
                    destination, reporter);
    query.for_each_region([&](size_t band, const Window& window, const Region& region) {
        for_each_maximal_block(
            query.cursor, region.plane(), window, query.keys[band], [&](const Square& block) {
                const double side = std::ldexp(1, static_cast<int>(block.log_side)), x = block.x,
                             y = block.y;
                OGRLinearRing ring;
                for (const Point corner :
                     {Point{x, y}, {x, y + side}, {x + side, y + side}, {x + side, y}, {x, y}}) {
                    ring.addPoint(query.georef.position(corner).x, query.georef.position(corner).y);
                }
                OGRPolygon square;
                square.addRing(&ring);
                layer.write({x, y, side}, square, band, block.y);
            });
    });
    layer.finish();
}

}  // namespace k2r
