// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "reading_predictor.h"

namespace gr::fbmc_oqam::dsp {

/// Turns readings of unequal weight into readings with equal, white noise.
///
/// With m a rough estimate and W the mean weight nearby, z becomes m + (w / W) (z - m). An average
/// of those is the weighted average of z, and their noise is that of weight W.
class reading_leveller
{
public:
    explicit reading_leveller(const std::vector<index_run>& combs);

    /// Takes readings of about unit power, and a row of weights for each: the noise variance of a
    /// reading is that of weight 1 over its weight. @returns the variance of the new readings, over
    /// that of weight 1.
    double execute(matrix<cfloat>& readings, const float* weights, int rows);
    /// Where the weights are low all around, the error that no estimator can take out of them.
    const matrix<float>& doubts() const { return d_doubts; }

private:
    float noise_bound(const matrix<cfloat>& readings, const float* weights, int rows) const;

    int d_pilots;
    reading_predictor d_predictor;
    matrix<float> d_variances, d_doubts;
    std::vector<float> d_means;
};

} // namespace gr::fbmc_oqam::dsp
