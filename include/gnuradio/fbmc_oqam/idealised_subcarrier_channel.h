// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/fading_channel.h>

namespace gr::fbmc_oqam {

/// Aldababseh and Jamoos' (13) on vectors of M values: h fades along the subcarriers, at `doppler`
/// cycles for each, and is drawn anew for every vector. Output 1 is optional: the true h.
class FBMC_OQAM_API idealised_subcarrier_channel : public fading_channel
{
public:
    using sptr = std::shared_ptr<idealised_subcarrier_channel>;

    static sptr make(int subcarriers, double doppler = 0.0167, double noise_variance = 0,
                     uint64_t seed = 0);
};

} // namespace gr::fbmc_oqam
