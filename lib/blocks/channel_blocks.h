// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/multipath_channel.h"
#include "dsp/channel/subcarrier_channel.h"

#include <gnuradio/fbmc_oqam/idealised_subcarrier_channel.h>
#include <gnuradio/fbmc_oqam/rayleigh_ar_channel.h>
#include <gnuradio/fbmc_oqam/true_channel.h>

namespace gr::fbmc_oqam {

rayleigh_ar_channel::sptr make_multipath_channel(const dsp::multipath_channel& kernel);
idealised_subcarrier_channel::sptr make_subcarrier_channel(const dsp::subcarrier_channel& kernel);
/// For a prototype with so many taps.
true_channel::sptr make_true_channel(int subcarriers, size_t taps,
                                     const std::vector<double>& delays);

} // namespace gr::fbmc_oqam
