// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/matrix.h"

namespace gr::fbmc_oqam::dsp {

/// Finds where a table of residuals, by moment and by subcarrier, is noisier than expected.
///
/// The model is a product of three factors: one for each row (an impulse), one for each column
/// (a steady interferer), and one for each small patch (whatever comes and goes). Rows and columns
/// are averaged as logarithms, so that a few loud cells leave them alone and their edges stay
/// sharp. A factor is exactly 1 unless chance alone would give it less than once in about 5,000,
/// so white noise costs nothing.
class noise_map
{
public:
    /// A patch reaches this far from its cell.
    noise_map(int row_reach, int column_reach) : d_row_reach(row_reach), d_reach(column_reach) {}

    /// Takes |residual|^2 over its expected value, for complex residuals, and uses it up.
    /// @returns whether any factor is above 1.
    bool execute(matrix<float>& ratios, int rows, int columns);

    /// The variance of each cell over the expected one.
    const matrix<float>& factors() const { return d_factors; }
    /// The part of that which lasts through all rows.
    const float* steady_factors() const { return d_steady.data(); }

private:
    bool weigh_rows(matrix<float>& ratios, int rows, int columns);
    bool weigh_columns(matrix<float>& ratios, int rows, int columns);
    bool weigh_patches(const matrix<float>& ratios, int rows, int columns);

    int d_row_reach, d_reach;
    matrix<float> d_factors;
    aligned_vector<float> d_moments, d_steady, d_sums;
};

} // namespace gr::fbmc_oqam::dsp
