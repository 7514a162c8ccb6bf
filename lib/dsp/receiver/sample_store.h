// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sliding_buffer.h"

namespace gr::fbmc_oqam::dsp {

/// The received samples that may still be needed, by their index in the stream.
class sample_store
{
public:
    /// Empties the store. The next sample has this index, and `silence` zeros come before it.
    void reset(int64_t next, size_t silence);
    /// Samples that are not finite become zero.
    void append(const cfloat* samples, size_t count);
    void append_silence(size_t count) { d_samples.append_zeros(count); }
    /// Becomes a copy of this stretch of another store.
    void assign(const sample_store& other, int64_t first, int64_t end);
    void forget_before(int64_t index);

    int64_t end() const { return d_first + int64_t(d_samples.size()); }
    const cfloat* at(int64_t index) const { return d_samples.data() + (index - d_first); }

    /// The DC offset in a stretch, or zero if it does not stand out. Blocks count by the inverse
    /// of their power, so the quiet between two frames decides, not the signal.
    cfloat dc_offset(int64_t first, int blocks, int block_size) const;

private:
    sliding_buffer<cfloat> d_samples;
    int64_t d_first = 0;
};

} // namespace gr::fbmc_oqam::dsp
