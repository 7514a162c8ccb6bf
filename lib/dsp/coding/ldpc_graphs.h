// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/common.h"

#include <array>

namespace gr::fbmc_oqam::dsp {

/// One of the two base graphs of the 5G NR LDPC codes.
struct base_graph {
    /// A lifting size is one of these times a power of two, and that picks its set of shifts.
    static constexpr std::array<int, 8> set_factors{2, 3, 5, 7, 9, 11, 13, 15};

    struct entry {
        int16_t column;
        std::array<int16_t, set_factors.size()> shifts;
    };

    static const base_graph& numbered(int number);

    int message_columns;
    /// Each in rising order of columns.
    std::vector<std::vector<entry>> rows;
};

} // namespace gr::fbmc_oqam::dsp
