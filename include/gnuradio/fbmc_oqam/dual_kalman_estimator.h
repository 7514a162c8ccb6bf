// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/dsp/settings.h>
#include <gnuradio/fbmc_oqam/profile.h>

namespace gr::fbmc_oqam {

/// Estimates the channel at the pilots of vectors of M values.
///
/// The outputs are the inputs of interpolating_equalizer: the vectors; an estimate for each
/// pilot; and, optionally, its error variance and one noise variance. Vectors that have never met a
/// filter bank, as behind idealised_subcarrier_channel, need `oqam` false.
class FBMC_OQAM_API dual_kalman_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<dual_kalman_estimator>;

    static sptr make(const profile& link, const dsp::estimator_settings& settings = {},
                     bool oqam = true, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
