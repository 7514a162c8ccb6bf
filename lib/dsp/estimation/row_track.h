// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sliding_buffer.h"
#include "dsp/equalization/interpolation_weights.h"

namespace gr::fbmc_oqam::dsp {

/// Rows that are evenly spaced in time, and the values between them.
class row_track
{
public:
    explicit row_track(size_t width) : d_width(width) {}

    /// Rows added since the last reset.
    int64_t size() const { return d_first + int64_t(d_rows.size() / d_width); }
    /// @returns new rows, for the caller to fill.
    cfloat* extend(size_t rows) { return d_rows.extend(rows * d_width); }
    void reset()
    {
        d_rows.clear();
        d_first = 0;
    }

    /// Whether no later row will matter at this position.
    bool covers(double position) const { return size() >= std::max(std::floor(position) + 3, 4.0); }

    /// Adds the value at a position, in rows, to out: on the cubic through the nearest four, or
    /// beyond either end on the line through two. Positions must not go backwards.
    void add_value(double position, cfloat* out)
    {
        const bool is_inside = position >= 0 && position <= size() - 1;
        const int count = int(std::min<int64_t>(is_inside ? 4 : 2, size()));
        if (count == 0)
            return;
        const int64_t first = std::clamp<int64_t>(std::floor(position) - 1, 0, size() - count);
        if (is_inside) {
            d_rows.drop((first - d_first) * d_width);
            d_first = first;
        }
        cfloat weights[4];
        spline_weights(count, position - first, weights);
        const cfloat* row = d_rows.data() + (first - d_first) * d_width;
        for (int i = 0; i < count; ++i, row += d_width)
            for (size_t column = 0; column < d_width; ++column)
                out[column] += weights[i].real() * row[column];
    }

private:
    size_t d_width;
    sliding_buffer<cfloat> d_rows;
    int64_t d_first = 0;
};

} // namespace gr::fbmc_oqam::dsp
