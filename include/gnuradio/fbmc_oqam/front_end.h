// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/profile.h>

namespace gr::fbmc_oqam {

/// Between the modem's samples and a radio's: resamples by any ratio, tunes, and swaps I and Q.
///
/// `sample_rate` is the radio's, and must hold the occupied band. `offset_hz` is where the signal's
/// centre lies among the radio's samples. Time tags and bursts stay true.
class FBMC_OQAM_API front_end : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<front_end>;
    enum class direction { receive, transmit };

    static sptr make(const profile& link, direction way, double sample_rate, double offset_hz = 0,
                     bool swap_iq = false, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
