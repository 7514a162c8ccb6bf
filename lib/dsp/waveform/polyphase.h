// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/matrix.h"

namespace gr::fbmc_oqam::dsp {

/// What the synthesis and analysis banks share: the prototype, laid out for vector loops.
///
/// It is padded with zeros to whole rows of M/2 taps, with its centre at the start of a row.
/// Each subcarrier's carrier has zero phase there, so a row meets one whole half of a transform.
struct polyphase {
    static constexpr int max_overlap = 32, max_rows = 2 * max_overlap + 2;
    /// Half-symbols worked on at once, so that taps and samples are loaded once for all.
    static constexpr int batch = 4;

    polyphase(int subcarriers, const std::vector<float>& prototype);

    int subcarriers, hop, length;
    /// Zeros before the first tap.
    int lead;
    /// Always even.
    int rows;
    /// The half of a transform that even rows meet.
    int even_half;
    /// Each tap twice, once for I and once for Q.
    matrix<float> taps;
    /// exp(-j pi k / M), for the half sample by which an even length misses a tap; else empty.
    aligned_vector<cfloat> half_sample;

    /// Calls column(unit, rows, i) for every SIMD vector of floats along a row, where rows is
    /// a constant for the usual prototype.
    template <class Column>
    void for_each_column(Column column) const
    {
        simd::run([column, floats = 2 * hop, rows = rows](auto unit) {
            const auto sweep = [=](auto count) {
                simd::for_each_vector(unit, floats,
                                      [=](auto each, int i) { column(each, count, i); });
            };
            if (rows == 8)
                sweep(std::integral_constant<int, 8>{});
            else
                sweep(rows);
        });
    }
};

} // namespace gr::fbmc_oqam::dsp
