// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// Half-symbol vectors to samples; see dsp::synthesis_bank.
class FBMC_OQAM_API synthesis_filterbank : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<synthesis_filterbank>;

    static sptr make(int subcarriers, const std::vector<float>& taps,
                     const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
