// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"
#include "sliding_buffer.h"

namespace gr::fbmc_oqam::dsp {

/// What a radio does to a frame, and the receiver undoes.
struct impairments {
    cfloat dc;
    /// Cycles per sample, with zero phase at sample `origin`.
    double frequency = 0;
    int64_t origin = 0;
    /// The transmitter's sample rate over the receiver's, less one.
    double clock = 0;
};

/// The received samples that may still be needed, by their index in the stream.
class sample_store
{
public:
    /// Empties the store. The next sample has this index, and `silence` zeros come before it.
    void reset(int64_t next, size_t silence);
    /// Samples that are not finite become zero.
    void append(const cfloat* samples, size_t count);
    void append_silence(size_t count) { d_samples.append_zeros(count); }
    void forget_before(int64_t index);

    int64_t end() const { return d_first + int64_t(d_samples.size()); }
    const cfloat* at(int64_t index) const { return d_samples.data() + (index - d_first); }

    /// The DC offset in a stretch, or zero if it does not stand out. Blocks count by the inverse
    /// of their power, so the quiet between two frames decides, not the signal.
    cfloat dc_offset(int64_t first, int blocks, int block_size) const;

    /// Writes samples from..from + count of the frame that starts at `start`, as they were sent.
    /// The stream counts as silent from `limit` on, whatever has arrived.
    void read(int64_t start, size_t from, size_t count, int64_t limit, const impairments& undo,
              cfloat* out);

private:
    void derotate(int64_t first, size_t count, int64_t limit, const impairments& undo, cfloat* out);

    sliding_buffer<cfloat> d_samples;
    int64_t d_first = 0;
    /// One block of the carrier at d_frequency.
    aligned_vector<cfloat> d_carrier, d_unresampled;
    double d_frequency = HUGE_VAL;
    /// The resampler's taps for each fraction of a sample.
    std::vector<std::vector<float>> d_delays;
};

} // namespace gr::fbmc_oqam::dsp
