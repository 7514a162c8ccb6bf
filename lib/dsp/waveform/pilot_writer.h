// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sparse_pilots.h"

namespace gr::fbmc_oqam::dsp {

/// Puts sparse pilots among the data, each less the interference that it will meet.
class pilot_writer
{
public:
    explicit pilot_writer(const sparse_pilots& pilots);

    /// Takes a burst's QAM vectors, of which only these count.
    void execute(cfloat* vectors, index_run symbols);

private:
    /// What the real and the imaginary part of a symbol nearby add to a pilot's sum.
    struct tap {
        int later, bin;
        cfloat of_real, of_imag;
    };

    const sparse_pilots& d_pilots;
    /// For each pilot.
    std::vector<std::vector<tap>> d_taps;
    std::vector<cfloat> d_values;
};

} // namespace gr::fbmc_oqam::dsp
