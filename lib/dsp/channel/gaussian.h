// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/common.h"

#include <array>

namespace gr::fbmc_oqam::dsp {

/// Seeded complex Gaussian noise of unit variance, with magnitudes up to 4.7 (a chance of 2e-10).
///
/// The Box-Muller transform of sixteen xoshiro128** generators side by side: gr::random and the
/// standard library are ten times too slow for a channel at radio rates. The sequence does not
/// depend on how many values are taken at a time.
class gaussian_source
{
public:
    /// Sources with the same seed and different streams are independent.
    gaussian_source(uint64_t seed, uint32_t stream);

    cfloat next()
    {
        if (d_used == block)
            refill();
        return d_values[d_used++];
    }
    /// Adds noise of this variance to each sample. Zero variance still moves the sequence on.
    void add(cfloat* samples, size_t count, float variance);

private:
    static constexpr size_t lanes = 16, block = 512;
    void refill();

    uint32_t d_state[4][lanes];
    std::array<cfloat, block> d_values;
    size_t d_used = block;
};

} // namespace gr::fbmc_oqam::dsp
