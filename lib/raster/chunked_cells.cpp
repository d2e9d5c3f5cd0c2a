#include "raster/chunked_cells.h"

#include <algorithm>
#include <cstring>
#include <numeric>
#include <utility>

#include "base/task.h"

namespace k2r {
namespace {

// In bytes.
constexpr double usual_chunk = 1 << 20, largest_chunk = 1 << 30;
// Beyond so much scratch, a chunk is kept only once it has been needed twice.
constexpr uint64_t most_on_a_guess = uint64_t{4} << 30;

}  // namespace

void ChunkedArray::cut(const std::vector<size_t>& shape, std::vector<size_t> chunk) {
    const auto bytes = [&] {
        return std::accumulate(
            chunk.begin(), chunk.end(), static_cast<double>(cell_size),
            [](double product, size_t side) { return product * static_cast<double>(side); });
    };
    for (size_t i = 0; i < shape.size(); ++i) chunk[i] = std::min(chunk[i], shape[i]);
    if (bytes() == 0 || bytes() > largest_chunk) {
        // As much as lies together in the file, but no more than a tile across.
        std::ranges::fill(chunk, 1);
        for (size_t i = shape.size(); i-- > 0;) {
            const auto room = static_cast<size_t>(std::max(usual_chunk / bytes(), 1.0));
            chunk[i] = std::min(
                {shape[i], room, i == x_dimension || i == y_dimension ? size_t{256} : SIZE_MAX});
        }
    }
    // Each call costs more than a small chunk does.
    for (const size_t i : {x_dimension, y_dimension}) {
        while (chunk[i] < std::min(shape[i], size_t{64}) && 2 * bytes() <= 4 * usual_chunk)
            chunk[i] *= 2;
    }
    starts.assign(shape.size(), {});
    for (size_t i = 0; i < shape.size(); ++i) {
        for (size_t at = 0; at < shape[i]; at += chunk[i]) starts[i].push_back(at);
        starts[i].push_back(shape[i]);
    }
}

Bytes ChunkedCells::load(const Index& index) const {
    const size_t dimensions = index.size(), size = array_.cell_size;
    std::vector<size_t> start(dimensions), count(dimensions), strides(dimensions);
    size_t bytes = size;
    for (size_t i = dimensions; i-- > 0;) {
        start[i] = array_.starts[i][index[i]];
        count[i] = array_.starts[i][index[i] + 1] - start[i];
        strides[i] = std::exchange(bytes, bytes * count[i]);
    }
    Bytes stored(bytes);
    array_.read(start, count, stored);
    const size_t y = array_.y_dimension, x = array_.x_dimension;
    if (y + 2 == dimensions && x + 1 == dimensions) return stored;
    Bytes cells(bytes);
    uint8_t* out = cells.data();
    for (size_t band = 0; out != cells.data() + bytes; ++band) {
        size_t first = 0;
        for (size_t i = dimensions, rest = band; i-- > 0;) {
            if (i != x && i != y)
                first += std::exchange(rest, rest / count[i]) % count[i] * strides[i];
        }
        for (size_t row = 0; row < count[y]; ++row) {
            for (size_t column = 0; column < count[x]; ++column, out += size)
                std::memcpy(out, &stored[first + row * strides[y] + column * strides[x]], size);
        }
    }
    return cells;
}

void ChunkedCells::make_room(size_t bytes) {
    for (; !held_.empty() && held_bytes_ + bytes > memory_; held_.pop_front()) {
        Chunk& chunk = *held_.front();
        const Bytes cells = std::exchange(chunk.cells, {});
        held_bytes_ -= cells.size();
        if (has_no_scratch_ ||
            !(chunk.was_read_again || (chunk.unread > 0 && scratch_size_ < most_on_a_guess)))
            continue;
        try {
            if (!scratch_) scratch_ = VsiFile::scratch("");
            scratch_->write(scratch_size_, cells);
            chunk.offset = std::exchange(scratch_size_, scratch_size_ + cells.size());
        } catch (const Error&) {
            // The array can still be read again, and others may need the space.
            has_no_scratch_ = true;
            scratch_.reset();
        }
    }
}

ByteSpan ChunkedCells::rows_of(const Index& index, uint64_t offset, size_t size, size_t wanted) {
    Chunk& chunk = chunks_[index];
    if (chunk.offset && scratch_) {
        buffer_.resize(size);
        scratch_->read(*chunk.offset + offset, buffer_);
        return buffer_;
    }
    if (chunk.cells.empty()) {
        check_cancelled();
        Bytes cells = load(index);
        make_room(cells.size());
        held_bytes_ += chunk.unread = cells.size();
        chunk.cells = std::move(cells);
        chunk.was_read_again = std::exchange(chunk.is_known, true);
        held_.push_back(&chunk);
    }
    chunk.unread -= std::min<uint64_t>(chunk.unread, wanted);
    return ByteSpan(chunk.cells).subspan(offset, size);
}

void ChunkedCells::read(size_t band, const Window& window, std::span<uint8_t> out) {
    const auto& starts = array_.starts;
    const size_t y = array_.y_dimension, x = array_.x_dimension, size = array_.cell_size;
    const auto chunk_at = [&](size_t dimension, size_t at) -> size_t {
        return std::ranges::upper_bound(starts[dimension], at) - starts[dimension].begin() - 1;
    };
    Index index(starts.size());
    size_t band_in_chunk = 0;
    for (size_t i = starts.size(), stride = 1; i-- > 0;) {
        if (i == x || i == y) continue;
        const size_t at = std::exchange(band, band / starts[i].back()) % starts[i].back();
        index[i] = chunk_at(i, at);
        band_in_chunk += stride * (at - starts[i][index[i]]);
        stride *= starts[i][index[i] + 1] - starts[i][index[i]];
    }
    const size_t top = array_.flips_rows ? starts[y].back() - window.y1 : window.y0,
                 bottom = top + window.height();
    for (index[y] = chunk_at(y, top); starts[y][index[y]] < bottom; ++index[y]) {
        const size_t chunk_top = starts[y][index[y]], height = starts[y][index[y] + 1] - chunk_top;
        const size_t first = std::max(top, chunk_top),
                     rows = std::min(bottom, chunk_top + height) - first;
        for (index[x] = chunk_at(x, window.x0); starts[x][index[x]] < window.x1; ++index[x]) {
            const size_t chunk_left = starts[x][index[x]],
                         width = starts[x][index[x] + 1] - chunk_left;
            const size_t left = std::max<size_t>(window.x0, chunk_left),
                         line = (std::min<size_t>(window.x1, chunk_left + width) - left) * size;
            const ByteSpan cells =
                rows_of(index, (band_in_chunk * height + first - chunk_top) * width * size,
                        rows * width * size, rows * line);
            for (size_t row = 0; row < rows; ++row) {
                const size_t own_row =
                    array_.flips_rows ? bottom - 1 - first - row : first + row - top;
                std::memcpy(&out[(own_row * window.width() + left - window.x0) * size],
                            &cells[(row * width + left - chunk_left) * size], line);
            }
        }
    }
}

}  // namespace k2r
