// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// Each message of 3 to 1056 packed bytes to a codeword of 5G NR, at a rate of up to 10/11.
class FBMC_OQAM_API ldpc_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;

    static sptr make(int message_bytes = 1056, int coded_bytes = 2112,
                     const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
