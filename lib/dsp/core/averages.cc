// SPDX-License-Identifier: GPL-3.0-or-later
#include "averages.h"

namespace gr::fbmc_oqam::dsp {

double energy(const cfloat* values, size_t count)
{
    double result = 0;
    simd::run([=, &result](auto) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t i = 0; i < 2 * count; ++i)
            sum += double(as_floats(values)[i]) * as_floats(values)[i];
        result = sum;
    });
    return result;
}

float mean(const float* values, size_t count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (size_t i = 0; i < count; ++i)
        sum += values[i];
    return sum / count;
}

float quantile(const std::array<float, 64>& values, size_t count, float share)
{
    // For so few, counting every rank in vectors beats the branches of a selection.
    float result = 0;
    simd::run([&values, count, &result,
               most_above = uint32_t(count - 1 - size_t(share * count))](auto unit) {
        using vector = typename decltype(unit)::vector;
        using bits = typename simd::floats<unit.width>::bits;
        vector negated = vector{} - HUGE_VALF;
        for (size_t i = 0; i < count; i += unit.width) {
            const vector candidates = unit.load(values.data() + i);
            bits above{};
            for (size_t j = 0; j < count; ++j)
                above += bits(candidates - values[j]) >> 31;
            const bits is_too_low = bits{} - ((most_above - above) >> 31);
            negated = unit.max(
                negated, vector((bits(-candidates) & ~is_too_low) | (bits(negated) & is_too_low)));
        }
        result = -unit.greatest(negated);
    });
    return count ? result : 0;
}

float usual_power(const float* values, size_t count)
{
    std::array<float, 64> sample{};
    size_t size = 0;
    for (size_t i = 0; i < 1024 && size < 63; ++i) // 40503 / 65536 is the golden section.
        if (const float value = values[(i * 40503 & 0xFFFF) * count >> 16]; value > 0)
            sample[size++] = value;
    float usual = quantile(sample, size, 0.3f) / 0.357f;
    for (int pass = 0; pass < 3; ++pass)
        simd::run([=, &usual, limit = 4 * usual](auto) {
            float sum = 0, kept = 0;
#pragma omp simd reduction(+ : sum, kept)
            for (size_t i = 0; i < count; ++i) {
                const bool is_kept = values[i] > 0 && values[i] < limit;
                sum += is_kept ? values[i] / limit : 0;
                kept += is_kept;
            }
            // Those below four times the mean average 0.925 of it.
            usual = kept > 0 ? sum / kept * limit / 0.925f : usual;
        });
    return usual;
}

void moving_average(const matrix<cfloat>& in, int rows, int span, matrix<cfloat>& out)
{
    const size_t stride = 2 * in.stride();
    const float* from = as_floats(in[0]);
    float* to = as_floats(out[0]);
    span = std::min(span, rows);
    const int before = span / 2, last = rows - span + before;
    const float outer = span > 2 ? 0.5f : 1, scale = 1.0f / (span > 2 ? span - 1 : span);
    simd::run([=](auto unit) {
        for (size_t i = before * stride; i < (last + 1) * stride; i += unit.width) {
            const float* top = from + i - before * stride;
            auto sum = outer * unit.load(top);
            for (int row = 1; row < span - 1; ++row)
                sum += unit.load(top + row * stride);
            if (span > 1)
                sum += outer * unit.load(top + (span - 1) * stride);
            unit.store(to + i, scale * sum);
        }
        const bool sloped = last - before >= before;
        const auto extend = [=](int row, int nearest, int inner) {
            const float reach = sloped ? float(row - nearest) / (nearest - inner) : 0;
            for (size_t i = 0; i < stride; i += unit.width) {
                const auto edge = unit.load(to + nearest * stride + i);
                const auto base = sloped ? unit.load(to + inner * stride + i) : edge;
                unit.store(to + row * stride + i, edge + reach * (edge - base));
            }
        };
        for (int row = 0; row < before; ++row)
            extend(row, before, 2 * before);
        for (int row = last + 1; row < rows; ++row)
            extend(row, last, last - before);
    });
}

double moving_average_gain(int rows, int span)
{
    span = std::min(span, rows);
    return span > 2 ? (span - 1.5) / ((span - 1) * (span - 1)) : 1.0 / span;
}

std::vector<float> hann_taper(int length, std::vector<float> taper)
{
    taper.resize(length);
    double total = 0;
    for (int i = 0; i < length; ++i) {
        taper[i] = std::pow(std::sin(pi * (i + 1) / (length + 1)), 2);
        total += taper[i] * taper[i];
    }
    for (float& weight : taper)
        weight /= std::sqrt(total);
    return taper;
}

} // namespace gr::fbmc_oqam::dsp
