// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"

#include <array>

/// Small operations on tables of pilots: one row for each instant, one column for each pilot.
namespace gr::fbmc_oqam::dsp {

/// The sum of |z|^2, in a precision that no scale overflows.
double energy(const cfloat* values, size_t count);

float mean(const float* values, size_t count);

/// The one of the first `count` that has this share of them below it. Zero if there is none.
float quantile(const std::array<float, 64>& values, size_t count, float share);

/// A quantile of value(row, column) over a table, or of 63 of its cells, spread evenly over the
/// columns and scattered over the rows.
template <class Value>
float sampled_quantile(float share, size_t rows, size_t columns, Value value)
{
    constexpr size_t most = 63;
    std::array<float, most + 1> sample{};
    const size_t size = std::min(rows * columns, most);
    for (size_t i = 0; i < size; ++i) // 40503 / 65536 is the golden section.
        sample[i] = size < most ? value(i % rows, i / rows)
                                : value((i * 40503 & 0xFFFF) * rows >> 16,
                                        (2 * i + 1) * columns / (2 * most));
    return quantile(sample, size, share);
}

/// Likewise, the median of value(0) ... value(count - 1).
template <class Value>
float sampled_median(size_t count, Value value)
{
    return sampled_quantile(0.5f, 1, count, [&](size_t, size_t i) { return value(i); });
}

/// The mean of values that are exponential, as the power of complex noise is, leaving out zeros
/// and any that are far larger, even if those are half of all. Zero if all are.
float usual_power(const float* values, size_t count);

/// Averages each column over an odd `span` of rows, the outer two at half weight.
///
/// Rows too near either end for that continue the line through the nearest averages.
void moving_average(const matrix<cfloat>& in, int rows, int span, matrix<cfloat>& out);

/// The share of white noise that passes moving_average().
double moving_average_gain(int rows, int span);

/// A Hann window without its two zeros, of unit energy. It reuses the memory of a taper that is
/// moved in.
std::vector<float> hann_taper(int length, std::vector<float> taper = {});

} // namespace gr::fbmc_oqam::dsp
