// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "carrier_plan.h"

#include <cstring>

namespace gr::fbmc_oqam::dsp {

/// Places data symbols and pilots on their subcarriers, and takes the data off again.
class carrier_map
{
public:
    explicit carrier_map(const carrier_plan& plan);

    int subcarriers() const { return d_plan.subcarriers; }
    /// Vectors in a group, as pattern_map has them.
    size_t group() const { return 1; }
    /// Data symbols in one vector.
    size_t data_size() const { return d_bins.size(); }

    /// Writes `vectors` QAM vectors of M values. first_symbol counts from the burst's start.
    void allocate(const cfloat* data, size_t vectors, uint64_t first_symbol, cfloat* out) const;

    /// Writes the data_size() values of each vector's data subcarriers.
    template <class T>
    void extract(const T* in, size_t vectors, T* data) const
    {
        const T* end = data + vectors * data_size();
        for (size_t l = 0; l < vectors; ++l, in += subcarriers())
            for (const index_run run : d_runs) {
                // Runs are short: one copy of a fixed size, overwritten later, beats a loop.
                if (run.count <= 8 && run.first + 8 <= subcarriers() && end - data >= 8)
                    std::memcpy(data, in + run.first, 8 * sizeof(T));
                else
                    std::copy_n(in + run.first, run.count, data);
                data += run.count;
            }
    }

private:
    carrier_plan d_plan;
    std::vector<int> d_bins;
    /// The same, as stretches of neighbours.
    std::vector<index_run> d_runs;
    /// Vectors of pilots alone, for even and odd symbols.
    std::vector<cfloat> d_pilots[2];
};

} // namespace gr::fbmc_oqam::dsp
