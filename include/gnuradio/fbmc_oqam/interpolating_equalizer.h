// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/dsp/settings.h>
#include <gnuradio/fbmc_oqam/profile.h>

namespace gr::fbmc_oqam {

/// Takes the channel out of the vectors, from the outputs of dual_kalman_estimator.
///
/// The outputs are the equalized vectors and, optionally, their noise variances and the channel.
/// Where that is zero or not finite, the value is zero and its variance infinite. `taps` is odd,
/// from 1 to 9; `mmse` shrinks noisy symbols towards zero.
class FBMC_OQAM_API interpolating_equalizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<interpolating_equalizer>;

    static sptr make(const profile& link, dsp::interpolation kind = dsp::interpolation::adaptive,
                     bool mmse = false, int taps = 1, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
