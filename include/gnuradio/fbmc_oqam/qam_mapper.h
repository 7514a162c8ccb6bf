// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// Packed bytes, most significant bit first, to Gray QAM symbols of unit mean power.
/// There are 2, 4, 6 or 8 bits to a symbol.
class FBMC_OQAM_API qam_mapper : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<qam_mapper>;

    static sptr make(int bits_per_symbol = 2, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
