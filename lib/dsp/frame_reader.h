// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame_format.h"
#include "sample_store.h"

#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

namespace gr::fbmc_oqam::dsp {

/// Where a frame seems to be, and what has happened to it.
struct frame_place {
    int64_t start = 0;
    impairments undo;
};

/// Half-symbol vectors from any place in the stored samples.
class frame_reader
{
public:
    explicit frame_reader(const frame_format& format)
        : d_format(format), d_bank(format.plan.subcarriers, format.plan.prototype), d_piece(piece)
    {
    }

    /// Vectors first_row to first_row + rows of the frame, valid until the next call. The stream
    /// counts as silent from `limit` on.
    cfloat* read(sample_store& samples, const frame_place& place, size_t first_row, size_t rows,
                 int64_t limit)
    {
        const size_t size = d_bank.subcarriers(), total = d_format.samples_in(rows);
        d_vectors.resize(std::max(d_vectors.size(), rows * size));
        d_bank.reset();
        cfloat* out = d_vectors.data();
        for (size_t done = 0; done < total; done += piece) {
            const size_t count = std::min(piece, total - done), made = d_bank.output_size(count);
            samples.read(place.start, first_row * size / 2 + done, count, limit, place.undo,
                         d_piece.data());
            d_bank.execute(d_piece.data(), count, out);
            out += made * size;
        }
        return d_vectors.data();
    }

private:
    static constexpr size_t piece = 4096;
    const frame_format& d_format;
    analysis_bank d_bank;
    aligned_vector<cfloat> d_piece, d_vectors;
};

} // namespace gr::fbmc_oqam::dsp
