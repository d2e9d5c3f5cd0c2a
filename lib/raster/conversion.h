// Encodes a GDAL dataset as a K2R file.
#pragma once

#include "format/writer.h"
#include "raster/band_label.h"
#include "raster/overviews.h"

namespace k2r {

// Scratch files lie beside `near`.
WriteOptions write_options(const CreationOptions& options, const std::string& near);

// Adds what a stored band's description has to say, and returns the band's time.
std::optional<Time> settle_for_storing(BandDescription& about, const CellFormat& format,
                                       BandLabeller& labeller);

// The bands of `source`, which must outlive the result, as must `overviews`. Unless
// `is_whole_file`, each band stores its own copy of a dataset's mask, or of one that GDAL derives
// from alpha.
std::vector<BandSource> band_sources(GDALDataset& source, const Overviews& overviews,
                                     const CreationOptions& options, bool is_whole_file);

// Takes bands one after the other into a scratch file, from which they can be read side by side.
class BandSpool {
  public:
    explicit BandSpool(const std::string& near);

    // Reads the cells now. Precondition: all bands have one size.
    void add(std::vector<BandSource> bands, int threads, const Progress& progress);

    // They keep the scratch file alive. Precondition: some were added.
    std::vector<BandSource> bands() const;

  private:
    std::shared_ptr<VsiFile> file_;
    std::vector<BandSource> bands_;
};

// A file being written. Unless commit() succeeds, it is removed.
class Output {
  public:
    explicit Output(std::string path);
    Output(const Output&) = delete;
    Output& operator=(const Output&) = delete;
    ~Output();

    const std::string& path() const { return path_; }
    // The same, whatever the working directory.
    const std::string& place() const { return place_; }
    ByteFile& file() { return *file_; }
    void commit();

  private:
    std::string path_, place_;
    bool direct_;  // else the file system takes only streams, and the bytes wait in a scratch file
    bool created_ = false, committed_ = false;
    std::unique_ptr<VsiFile> file_;
};

// Writes and commits `output`. Throws Error and Cancelled.
void convert_dataset(GDALDataset& source, Output& output, const CreationOptions& options,
                     const Progress& progress);

}  // namespace k2r
