// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/fbmc_oqam/api.h>

namespace gr::fbmc_oqam {

/// What both channels share. Any thread may call these while the block runs.
class FBMC_OQAM_API fading_channel : virtual public gr::block
{
public:
    /// From 0 to 0.5.
    virtual void set_doppler(double doppler) = 0;
    virtual void set_noise_variance(double variance) = 0;
};

} // namespace gr::fbmc_oqam
