// SPDX-License-Identifier: GPL-3.0-or-later
#include "qam.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Calls use(bit, distance) with the signed distance of a value from each bit's boundary,
/// positive on the side of 0. Gray coding is a repeated fold about those boundaries.
template <int Bits, class Use>
void fold(float value, float step, Use use)
{
    for (int bit = 0; bit < Bits; ++bit) {
        use(bit, value);
        value = std::abs(value) - step * (1 << (Bits - 1 - bit));
    }
}

} // namespace

qam::qam(int bits_per_symbol) : d_axis_bits(bits_per_symbol / 2)
{
    require(bits_per_symbol >= 2 && bits_per_symbol <= 8 && bits_per_symbol % 2 == 0,
            "bits_per_symbol is ", bits_per_symbol, "; it must be 2, 4, 6 or 8");
    d_step = std::sqrt(1.5f / ((1 << bits_per_symbol) - 1));
}

void qam::map(const uint8_t* bits, size_t symbols, cfloat* out) const
{
    with_axis_bits(d_axis_bits, [=, step = d_step](auto count) {
#pragma omp simd
        for (size_t i = 0; i < 2 * symbols; ++i) {
            int level = 0;
            for (int bit = count - 1; bit >= 0; --bit)
                level = (1 - 2 * (bits[i * count + bit] & 1)) * (level + (1 << (count - 1 - bit)));
            as_floats(out)[i] = step * level;
        }
    });
}

void qam::decide(const cfloat* in, size_t symbols, uint8_t* bits) const
{
    with_axis_bits(d_axis_bits, [=, step = d_step](auto count) {
        const auto decide_axis = [=](size_t i) {
            fold<count>(as_floats(in)[i], step,
                        [=](int bit, float distance) { bits[i * count + bit] = distance < 0; });
        };
#pragma omp simd
        for (size_t i = 0; i < 2 * symbols; ++i)
            decide_axis(i);
    });
}

void qam::soft_decide(const cfloat* in, const float* variance, size_t symbols, float* ratios) const
{
    with_axis_bits(d_axis_bits, [=, step = d_step](auto count) {
        const auto decide_symbol = [=](size_t i) {
            const float slope = -4 * step / (variance[i] + 1e-12f);
            for (int axis = 0; axis < 2; ++axis)
                fold<count>(as_floats(in)[2 * i + axis], step, [=](int bit, float distance) {
                    ratios[(2 * i + axis) * count + bit] = finite_or_zero(slope * distance);
                });
        };
#pragma omp simd
        for (size_t i = 0; i < symbols; ++i)
            decide_symbol(i);
    });
}

std::pair<cfloat, float> qam::expectation(const float* ratios) const
{
    float means[2], squares = 0;
    for (int axis = 0; axis < 2; ++axis) {
        float mean = 0, square = 0;
        for (int bit = d_axis_bits - 1; bit >= 0; --bit) {
            const float ratio = std::clamp(ratios[axis * d_axis_bits + bit], -30.f, 30.f);
            const float fold = d_step * (1 << (d_axis_bits - 1 - bit));
            square += fold * (fold + 2 * mean);
            mean = (2 / (1 + rough_exp2(float(M_LOG2E) * ratio)) - 1) * (mean + fold);
        }
        means[axis] = mean;
        squares += square - mean * mean;
    }
    return {{means[0], means[1]}, squares};
}

} // namespace gr::fbmc_oqam::dsp
