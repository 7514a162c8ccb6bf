// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sliding_buffer.h"

namespace gr::fbmc_oqam::dsp {

/// One antenna's samples that may still be needed, by their index in the stream, and their
/// envelope.
class sample_store
{
public:
    /// The envelope has a value for each cell of this many samples. Cell 0 starts at sample 0.
    static constexpr int cell_size = 32;
    /// The cell that holds a sample.
    static int64_t cell_of(int64_t index) { return (index - wrap(index, cell_size)) / cell_size; }

    /// Empties the store. The next sample has this index, and `silence` zeros or more come first.
    void reset(int64_t next, size_t silence);
    /// Samples that are not finite become zero.
    void append(const cfloat* samples, size_t count);
    void append_silence(size_t count);
    /// Becomes a copy of this stretch of another store.
    void assign(const sample_store& other, int64_t first, int64_t end);
    void forget_before(int64_t index);

    int64_t end() const { return d_first * cell_size + int64_t(d_samples.size()); }
    const cfloat* at(int64_t index) const
    {
        return d_samples.data() + (index - d_first * cell_size);
    }
    /// From this cell on, for those that are complete: log2 of the power of Gaussian noise with the
    /// same geometric mean. Unlike the mean power, it hardly moves for a few loud samples.
    const float* levels(int64_t cell) const { return d_levels.data() + (cell - d_first); }
    /// And log2 of the greatest power.
    const float* peaks(int64_t cell) const { return d_peaks.data() + (cell - d_first); }

private:
    void extend_envelope();

    sliding_buffer<cfloat> d_samples;
    sliding_buffer<float> d_levels, d_peaks;
    /// The first cell.
    int64_t d_first = 0;
};

/// A store for each antenna. All hold the same stretch of time.
using antenna_samples = std::vector<sample_store>;

} // namespace gr::fbmc_oqam::dsp
