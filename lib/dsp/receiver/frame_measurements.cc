// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_measurements.h"

#include "dsp/core/averages.h"

namespace gr::fbmc_oqam::dsp {

frame_measurements::frame_measurements(const carrier_plan& plan)
    : d_plan(plan), d_reader(plan, true), d_power(plan.occupied.size()),
      d_excess(plan.occupied.size()), d_interference(plan.data.size())
{
}

void frame_measurements::execute(const cfloat* vectors, size_t rows)
{
    find_interferers(vectors, rows);
    fit_pilot_frequencies(vectors, int(rows));
}

void frame_measurements::find_interferers(const cfloat* vectors, size_t rows)
{
    const size_t size = d_plan.subcarriers;
    d_squares.assign(2 * size, 0);
    simd::run([&, rows, sums = d_squares.data()](auto) {
        for (size_t row = 0; row + 1 < rows; row += 2)
            for (const auto band : d_plan.bands) {
                const float *x = as_floats(vectors + row * size), *y = x + 2 * size;
#pragma omp simd
                for (int i = 2 * band.first; i < 2 * (band.first + band.count); ++i)
                    sums[i] += x[i] * x[i] + y[i] * y[i];
            }
    });
    const int count = int(d_power.size()), reach = 4;
    for (int i = 0; i < count; ++i) {
        const int bin = d_plan.bin(d_plan.occupied[i]);
        d_power[i] = d_squares[2 * bin] + d_squares[2 * bin + 1];
    }

    const float threshold = 3 + 24.0f / rows; // Short frames fluctuate more.
    std::fill(d_excess.begin(), d_excess.end(), 0);
    for (int i = 0; i < count; ++i) {
        const float around = std::max(d_power[i >= reach ? i - reach : i + 2 * reach],
                                      d_power[i + reach < count ? i + reach : i - 2 * reach]);
        if (d_power[i] > threshold * around) // Its skirts may hide on the next subcarriers.
            for (int near = std::max(i - 1, 0); near <= std::min(i + 1, count - 1); ++near)
                d_excess[near] = std::max(d_power[near] / around, 1.0f);
    }

    d_jammed_pilots.clear();
    for (size_t i = 0, data = 0; i < d_excess.size(); ++i)
        if (data < d_plan.data.size() && d_plan.data[data] == d_plan.occupied[i])
            d_interference[data++] = d_excess[i];
        else if (d_excess[i] > 1.5f)
            d_jammed_pilots.push_back(int(i - data));
}

void frame_measurements::fit_pilot_frequencies(const cfloat* vectors, int rows)
{
    // Over 8 half-symbols, an offset of up to 1/8 subcarrier is unambiguous. The first and last
    // rows are left out, because there the tones are still rising or already falling.
    const int span = rows < 24 ? 5 : 9, margin = 1 + span / 2;
    const int lag = std::min(8, (rows - 2 * margin) / 2);
    const size_t pilots = d_plan.pilots.size();
    d_readings.reset(rows, pilots);
    d_tones.reshape(rows, pilots);
    d_turns.reset(1, pilots);
    for (int row = 0; row < rows; ++row)
        d_reader.read(vectors + size_t(row) * d_plan.subcarriers, 1, row, d_readings[row]);
    moving_average(d_readings, rows, span, d_tones);
    simd::run([&, rows](auto unit) {
        for (int row = margin; row + lag < rows - margin; ++row)
            for (size_t p = 0; p < d_turns.stride(); p += unit.width / 2) {
                float* sum = as_floats(d_turns[0] + p);
                unit.store(sum, unit.load(sum) +
                                    unit.times(unit.load(as_floats(d_tones[row + lag] + p)),
                                               unit.conj(unit.load(as_floats(d_tones[row] + p)))));
            }
    });
    for (const int p : d_jammed_pilots)
        d_turns[0][p] = 0;

    cdouble common;
    for (size_t p = 0; p < pilots; ++p)
        common += d_turns[0][p];
    double total = 0, k = 0, kk = 0, angle = 0, k_angle = 0;
    for (size_t p = 0; p < pilots; ++p) {
        const cdouble turn = cdouble(d_turns[0][p]) * std::conj(common);
        const double weight = std::sqrt(power(turn)),
                     phase = std::arg(cfloat(turn / (weight + 1e-300))), at = d_plan.pilots[p];
        total += weight;
        k += weight * at;
        kk += weight * at * at;
        angle += weight * phase;
        k_angle += weight * at * phase;
    }
    const double slope = (total * k_angle - k * angle) / (total * kk - k * k);
    d_clock_offset = finite_or_zero(slope / (pi * lag));
    d_carrier_offset =
        finite_or_zero((std::arg(common) + (angle - slope * k) / total) / (pi * lag));
}

} // namespace gr::fbmc_oqam::dsp
