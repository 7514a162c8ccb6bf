// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// ln P(1) / P(0) of each coded bit, at its true scale, to packed bytes. The tag ldpc_failed marks
/// a message whose checks fail.
class FBMC_OQAM_API ldpc_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>;

    static sptr make(int message_bytes = 1056, int coded_bytes = 2112, int iterations = 40,
                     const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
