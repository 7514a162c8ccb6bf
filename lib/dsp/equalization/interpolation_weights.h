// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/toeplitz.h"

/// Weights that estimate the channel at one position from a row of evenly spaced pilots.
/// Positions count from the first pilot, and may lie beyond either end.
namespace gr::fbmc_oqam::dsp {

/// A spline's weights fall by 0.27 a pilot, so with these it is the spline through all of them, to
/// float32 accuracy.
constexpr int most_spline_pilots = 24;

/// The not-a-knot cubic spline: a constant, a line or a parabola for up to three pilots.
/// position is in pilot spacings.
void spline_weights(int pilots, double position, cfloat* weights);

/// The least-squares weights for a channel of known power per delay.
class wiener_weights
{
public:
    static constexpr int max_pilots = 12;

    /// For pilots this many subcarriers apart.
    explicit wiener_weights(int spacing);

    /// Takes the profile in the form of frequency_smoother::delay_profile(), and the white
    /// noise of the pilots over their power.
    void set_profile(const std::vector<float>& profile, double noise);
    /// position is in subcarriers, at most two spacings outside the pilots.
    void execute(int pilots, int position, cfloat* weights);

private:
    int d_spacing, d_inverted = 0;
    /// Correlation by subcarrier, and by pilot.
    std::vector<cdouble> d_correlation, d_pilot_correlation;
    std::vector<double> d_inverse, d_sums;
    toeplitz_solver d_solver;
};

/// A stand-in for an unknown delay profile: a direct path, and echoes spread evenly from 0.2 of
/// the comb's unambiguous range before it to 0.4 after it.
const std::vector<float>& lowpass_profile();

/// What Matlab's interp assumes, by default: echoes spread evenly over a quarter of that range on
/// either side.
std::vector<float> symmetric_profile();

} // namespace gr::fbmc_oqam::dsp
