// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/common.h"

namespace gr::fbmc_oqam::dsp {

struct sparse_matrix {
    std::vector<int> rows, columns;
    std::vector<float> values;
};

/// Pilots that come once in a period, in its middle half-symbol. The Python class PilotPattern
/// designs them, and says what the fields mean.
struct pilot_pattern {
    int period = 0;
    std::vector<cfloat> constant, quadrature, echo;
    std::vector<int> data_slots;
    sparse_matrix measure, cancel;
    bool is_spread = false, is_pair = false;
    std::vector<cfloat> responses;
};

} // namespace gr::fbmc_oqam::dsp
