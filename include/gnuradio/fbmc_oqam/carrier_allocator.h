// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/profile.h>

namespace gr::fbmc_oqam {

/// Symbols to vectors of M values, with the pilots. Zeros fill a burst's last vector.
class FBMC_OQAM_API carrier_allocator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<carrier_allocator>;

    static sptr make(const profile& link, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
