// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// Vectors of M QAM symbols to twice as many half-symbol vectors.
class FBMC_OQAM_API oqam_preprocessor : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<oqam_preprocessor>;

    static sptr make(int subcarriers, const std::string& length_tag = "packet_len");
};

} // namespace gr::fbmc_oqam
