// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/front_end.h"

#include <gnuradio/fbmc_oqam/front_end.h>

namespace gr::fbmc_oqam {

/// The rate is the input's.
front_end::sptr make_front_end(const dsp::front_end_settings& settings, double sample_rate,
                               const std::string& length_tag);

/// The tag with which it tells the packet receiver where its samples came from: the index of an
/// input sample, and the input samples for each of those that follow.
inline const pmt::pmt_t& origin_key()
{
    static const pmt::pmt_t key = pmt::intern("front_end_origin");
    return key;
}

} // namespace gr::fbmc_oqam
