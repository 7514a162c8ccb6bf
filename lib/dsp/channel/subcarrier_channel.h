// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fader.h"

namespace gr::fbmc_oqam::dsp {

/// The idealised channel of Aldababseh and Jamoos' (13): s_k = x_k h_k + noise.
///
/// h fades along the subcarriers, from -M/2 upwards, and is drawn anew for every vector.
class subcarrier_channel
{
public:
    /// doppler is in cycles per subcarrier.
    subcarrier_channel(int subcarriers, double doppler, double noise_variance, uint64_t seed);

    void set_doppler(double doppler) { d_fader.set_doppler(doppler); }
    void set_noise_variance(double variance)
    {
        d_noise_variance = checked_noise_variance(variance);
    }
    int subcarriers() const { return d_subcarriers; }

    /// All three hold vectors of M values in FFT order. response may be null.
    void execute(const cfloat* in, size_t vectors, cfloat* out, cfloat* response);

private:
    int d_subcarriers;
    fader d_fader;
    gaussian_source d_noise;
    float d_noise_variance;
};

} // namespace gr::fbmc_oqam::dsp
