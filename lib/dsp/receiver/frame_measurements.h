// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/estimation/comb_pilots.h"

namespace gr::fbmc_oqam::dsp {

/// What is measured over a whole frame's half-symbol vectors before it is equalized.
class frame_measurements
{
public:
    explicit frame_measurements(const carrier_plan& plan);

    void execute(const cfloat* vectors, size_t rows);

    /// Per data subcarrier: the power of any interferer on it over that of the signal. A steady
    /// tone shows as subcarriers far stronger than those four away on both sides.
    const std::vector<float>& interference() const { return d_interference; }
    /// The indices of the pilots that have one.
    const std::vector<int>& jammed_pilots() const { return d_jammed_pilots; }

    /// A line through the frequencies of the pilot tones: what is left of the carrier offset, in
    /// subcarriers, and its slope, which is the clock offset.
    double carrier_offset() const { return d_carrier_offset; }
    double clock_offset() const { return d_clock_offset; }

private:
    void find_interferers(const cfloat* vectors, size_t rows);
    void fit_pilot_frequencies(const cfloat* vectors, int rows);

    carrier_plan d_plan;
    comb_pilots d_reader;
    aligned_vector<float> d_squares;
    std::vector<float> d_power, d_excess, d_interference;
    std::vector<int> d_jammed_pilots;
    matrix<cfloat> d_readings, d_tones, d_turns;
    double d_carrier_offset = 0, d_clock_offset = 0;
};

} // namespace gr::fbmc_oqam::dsp
