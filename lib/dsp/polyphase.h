// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"
#include "simd.h"

namespace gr::fbmc_oqam::dsp {

/// What the synthesis and analysis banks share: the prototype, laid out for vector loops, and
/// the phase that centres each subcarrier's carrier on it.
struct polyphase {
    static constexpr int max_overlap = 32;
    /// The most stretches of M/2 taps that a prototype can have.
    static constexpr int max_rows = 2 * max_overlap + 1;

    polyphase(int subcarriers, const std::vector<float>& prototype);

    int subcarriers;
    int length;
    /// floor((L - 1) / 2): taken up by turning the transform's input or output round.
    int centre;
    /// Each tap twice, once for I and once for Q.
    aligned_vector<float> taps;
    /// exp(-j pi k / M), the half sample that is left over when L is even; else empty.
    aligned_vector<cfloat> half_sample;
};

/// out[i] = sum over r < rows of signal(r)[i] * taps(r)[i], for i < count floats.
template <class Unit, class Signal, class Taps>
void weighted_sum(float* out, int count, int rows, Signal signal, Taps taps)
{
    constexpr int width = Unit::width;
    if (count < width) {
        for (int i = 0; i < count; ++i) {
            float sum = 0;
            for (int r = 0; r < rows; ++r)
                sum += signal(r)[i] * taps(r)[i];
            out[i] = sum;
        }
        return;
    }
    const auto vectors_at = [&](int i, auto vectors) {
        typename Unit::vector sum[vectors] = {};
        for (int r = 0; r < rows; ++r) {
            const float *x = signal(r) + i, *p = taps(r) + i;
            for (int v = 0; v < vectors; ++v)
                sum[v] += Unit::load(x + v * width) * Unit::load(p + v * width);
        }
        for (int v = 0; v < vectors; ++v)
            Unit::store(out + i + v * width, sum[v]);
    };
    int i = 0;
    for (; i + 4 * width <= count; i += 4 * width)
        vectors_at(i, std::integral_constant<int, 4>{});
    // The last vector overlaps the one before it.
    for (; i < count; i += width)
        vectors_at(std::min(i, count - width), std::integral_constant<int, 1>{});
}

} // namespace gr::fbmc_oqam::dsp
