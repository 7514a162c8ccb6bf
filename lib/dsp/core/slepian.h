// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"

namespace gr::fbmc_oqam::dsp {

/// The eigenvectors of a process with a flat spectrum from -w to w cycles per sample, over a
/// window: Slepian's discrete prolate spheroidal sequences.
class slepian_basis
{
public:
    /// Keeps those whose power is at least 1e-8 of the first one's. w is above 0 and below 0.5.
    slepian_basis(int length, double half_width);

    int size() const { return int(d_powers.size()); }
    /// A row for each sequence, the strongest first. They are orthonormal.
    const matrix<float>& sequences() const { return d_sequences; }
    /// Their variances for a process of unit power. They add up to the length.
    const std::vector<float>& powers() const { return d_powers; }

private:
    matrix<float> d_sequences;
    std::vector<float> d_powers;
};

} // namespace gr::fbmc_oqam::dsp
