// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/fading_channel.h>

namespace gr::fbmc_oqam {

/// Samples through multipath of total mean power 1, plus white noise.
///
/// Delays are in samples, fractional too, and Doppler in cycles per sample. `k_factor` is the first
/// path's steady power over its fading power. Output 1 is optional: the true path gains at every
/// gain_interval-th sample.
class FBMC_OQAM_API rayleigh_ar_channel : public fading_channel
{
public:
    using sptr = std::shared_ptr<rayleigh_ar_channel>;

    static sptr make(const std::vector<double>& delays = {0},
                     const std::vector<double>& powers_db = {0}, double doppler = 1e-5,
                     double noise_variance = 0, uint64_t seed = 0, double k_factor = 0,
                     int gain_interval = 1);
};

} // namespace gr::fbmc_oqam
