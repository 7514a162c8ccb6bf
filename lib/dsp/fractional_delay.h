// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::fbmc_oqam::dsp {

/// An even number of taps that delay by count / 2 - 1 + fraction samples: a Kaiser-windowed sinc,
/// flat within 0.02 dB up to 0.5 - 1.8 / count of the sample rate.
inline std::vector<float> fractional_delay(double fraction, int count)
{
    constexpr double beta = 5.5;
    std::vector<float> taps(count);
    for (int i = 0; i < count; ++i) {
        const double t = i - (count / 2 - 1) - fraction, edge = 2 * t / count;
        const double window =
            std::cyl_bessel_i(0, beta * std::sqrt(1 - edge * edge)) / std::cyl_bessel_i(0, beta);
        taps[i] = t == 0 ? 1 : window * std::sin(pi * t) / (pi * t);
    }
    return taps;
}

} // namespace gr::fbmc_oqam::dsp
