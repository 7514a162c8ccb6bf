// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "pilot_estimator.h"
#include "reading_predictor.h"

namespace gr::fbmc_oqam::dsp {

/// Any of pilot_estimator's methods, for a whole burst of readings whose noise differs.
///
/// With m an estimate so far, and W a pilot's mean weight over the rows nearby, z becomes
/// m + (w / W) (z - m). An average of those along the pilot is the weighted average of z, and their
/// noise is white, so the method can take them all alike. Its result is the next m. This magnifies
/// the error of m, which is harmless only if it averages out across the band, so W is never much
/// less than the row's own mean weight.
class weighted_estimator
{
public:
    /// The settings' noise variance is that of weight 1.
    weighted_estimator(const std::vector<index_run>& combs, const estimator_settings& settings);

    /// Takes rows of readings and their weights, which are finite and not negative. A reading's
    /// noise variance is in inverse proportion to its weight, and one of weight 0 is not read.
    /// Writes as many estimates, and their error variances: infinite if no reading has any weight.
    void execute(const cfloat* readings, const float* weights, int rows, cfloat* estimates,
                 float* errors);

private:
    float noise_bound(const float* weights, int rows) const;
    void guess(const float* weights, int rows, float usual);
    double share_out(const float* weights, int rows, float usual);

    const estimator_settings d_settings;
    pilot_estimator d_estimator;
    const int d_pilots;
    reading_predictor d_predictor;
    /// At unit power.
    matrix<cfloat> d_readings;
    /// For each reading: its variance; w / W; and the error that no method can take out of it.
    matrix<float> d_variances, d_shares, d_doubts;
    std::vector<cfloat> d_levelled;
    std::vector<float> d_nearby, d_noise;
};

} // namespace gr::fbmc_oqam::dsp
