// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/matrix.h"
#include "fading_model.h"
#include "gaussian.h"

namespace gr::fbmc_oqam::dsp {

/// Independent Rayleigh processes of unit power, at any Doppler rate from 0 to 0.5.
///
/// The model runs at its own rate and is read out through cubic interpolation, so the Doppler
/// rate is only the speed of reading: it can change at any time, and costs no accuracy when it
/// is tiny. The read position is an integer, and never loses precision.
class fader
{
public:
    /// The most samples in one call of generate().
    static constexpr size_t max_samples = 512;

    fader(size_t processes, uint64_t seed);

    /// Cycles per sample.
    void set_doppler(double doppler);
    /// Draws a new state, independent of the past and stationary from its first sample.
    void restart();

    void generate(size_t samples);
    const float* real(size_t process) const { return d_gains[2 * process]; }
    const float* imag(size_t process) const { return d_gains[2 * process + 1]; }

private:
    void advance();
    void interpolate(size_t first, size_t end);

    const fading_model* d_model = &fading_model::jakes();
    size_t d_order, d_parts;
    gaussian_source d_drive;
    /// Per real part: a ring of the last `order` steps, stored twice so that it reads in order.
    matrix<double> d_history;
    size_t d_oldest = 0;
    uint64_t d_position = 0, d_step = 0;
    aligned_vector<float> d_fractions;
    matrix<float> d_gains;
};

/// @returns the rate. @throws std::invalid_argument unless it is from 0 to 0.5.
double checked_doppler(double doppler);

} // namespace gr::fbmc_oqam::dsp
