// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"

#include <memory_resource>

namespace gr::fbmc_oqam::dsp {

/// The eigenvectors of a process with a flat spectrum from -w to w cycles per sample, over a
/// window: Slepian's discrete prolate spheroidal sequences.
class slepian_basis
{
public:
    /// Keeps those whose power is at least 1e-8 of the first one's. w is above 0 and below 0.5.
    /// They lie in the arena, which must stay. Up to a length of 512, nothing else is allocated.
    slepian_basis(int length, double half_width, std::pmr::monotonic_buffer_resource& arena);
    /// The most that it takes of the arena.
    static size_t bytes_for(int length, double half_width);

    int size() const { return d_size; }
    /// A row for each sequence, the strongest first, padded as a matrix's. They are orthonormal.
    strided<const float> sequences() const { return {d_sequences, d_stride}; }
    /// Their variances for a process of unit power. They add up to the length.
    const float* powers() const { return d_powers; }

private:
    int d_size = 0;
    size_t d_stride;
    float *d_sequences, *d_powers;
};

} // namespace gr::fbmc_oqam::dsp
