// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// Two half-symbol vectors to one of QAM symbols. An optional second input and output carry
/// noise variances.
class FBMC_OQAM_API oqam_postprocessor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<oqam_postprocessor>;

    static sptr make(int subcarriers, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
