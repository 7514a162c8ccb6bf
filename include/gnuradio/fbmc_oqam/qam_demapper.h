// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// Symbols to packed bytes.
class FBMC_OQAM_API qam_demapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<qam_demapper>;

    static sptr make(int bits_per_symbol = 2, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
