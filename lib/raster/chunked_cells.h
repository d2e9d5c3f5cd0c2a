// Reads windows of bands from an array that is stored in chunks, and each chunk only once. A chunk
// may span any number of bands, so those that memory cannot hold wait in a scratch file.
#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>

#include "base/window.h"
#include "io/vsi_file.h"

namespace k2r {

struct ChunkedArray {
    // For each dimension, where its chunks start, and then its size.
    std::vector<std::vector<size_t>> starts;
    // Bands count through the other dimensions, the last one fastest.
    size_t y_dimension = 0, x_dimension = 0;
    bool flips_rows = false;
    size_t cell_size = 1;
    // Fills `out` with a box of the array, the last dimension fastest. It may throw.
    std::function<void(const std::vector<size_t>& start, const std::vector<size_t>& count,
                       std::span<uint8_t> out)>
        read;

    // Sets `starts`, once the other members are. A chunk's side is 0 if the array is not chunked.
    void cut(const std::vector<size_t>& shape, std::vector<size_t> chunk);
};

// Not thread-safe.
class ChunkedCells {
  public:
    ChunkedCells(ChunkedArray array, size_t memory) : array_(std::move(array)), memory_(memory) {}

    // Row by row. Precondition: the band and the window are in the array.
    void read(size_t band, const Window& window, std::span<uint8_t> out);

  private:
    using Index = std::vector<size_t>;  // of a chunk, along each dimension

    struct Chunk {
        Bytes cells;  // band by band and row by row; empty unless it is in memory
        std::optional<uint64_t> offset;  // in the scratch file
        uint64_t unread = 0;             // bytes that have not been asked for yet
        bool is_known = false, was_read_again = false;
    };

    Bytes load(const Index& index) const;
    void make_room(size_t bytes);
    // Valid until the next call.
    ByteSpan rows_of(const Index& index, uint64_t offset, size_t size, size_t wanted);

    ChunkedArray array_;
    size_t memory_, held_bytes_ = 0;
    std::map<Index, Chunk> chunks_;
    std::deque<Chunk*> held_;
    std::unique_ptr<VsiFile> scratch_;
    uint64_t scratch_size_ = 0;
    bool has_no_scratch_ = false;
    Bytes buffer_;
};

}  // namespace k2r
