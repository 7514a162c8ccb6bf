// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/profile.h>

namespace gr::fbmc_oqam {

/// Output 1 of a rayleigh_ar_channel with these delays and a gain_interval of M/2, to the channel
/// that each of the analysis bank's vectors meets. It is for baselines and plots.
class FBMC_OQAM_API true_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<true_channel>;

    static sptr make(const profile& link, const std::vector<double>& delays);
};

} // namespace gr::fbmc_oqam
