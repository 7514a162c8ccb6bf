// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::fbmc_oqam::dsp {

/// Multiplies samples by a carrier, whose phase is exact however long it has run.
class mixer
{
public:
    /// out[i] = (in[i] - dc) exp(2 pi j frequency (first + i)). It may work in place.
    void execute(const cfloat* in, size_t count, double frequency, int64_t first, cfloat dc,
                 cfloat* out);

private:
    /// One block of the carrier at d_frequency.
    aligned_vector<cfloat> d_carrier;
    double d_frequency = HUGE_VAL;
};

} // namespace gr::fbmc_oqam::dsp
