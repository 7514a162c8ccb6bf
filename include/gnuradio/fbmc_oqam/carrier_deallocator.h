// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/profile.h>

namespace gr::fbmc_oqam {

/// Vectors of M values to the data symbols in them. An optional second input and output carry
/// noise variances.
class FBMC_OQAM_API carrier_deallocator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<carrier_deallocator>;

    static sptr make(const profile& link, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
