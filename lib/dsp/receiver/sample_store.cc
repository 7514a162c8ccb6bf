// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_store.h"

#include "dsp/core/simd.h"

namespace gr::fbmc_oqam::dsp {

void sample_store::reset(int64_t next, size_t silence)
{
    d_samples.clear();
    d_samples.append_zeros(silence);
    d_first = next - int64_t(silence);
}

void sample_store::append(const cfloat* samples, size_t count)
{
    simd::run([=, out = as_floats(d_samples.extend(count))](auto) {
#pragma omp simd
        for (size_t i = 0; i < 2 * count; ++i)
            out[i] = finite_or_zero(as_floats(samples)[i]);
    });
}

void sample_store::assign(const sample_store& other, int64_t first, int64_t end)
{
    reset(first, 0);
    d_samples.append(other.at(first), end - first);
}

void sample_store::forget_before(int64_t index)
{
    const int64_t count = std::clamp<int64_t>(index - d_first, 0, d_samples.size());
    d_samples.drop(count);
    d_first += count;
}

cfloat sample_store::dc_offset(int64_t first, int blocks, int block_size) const
{
    cdouble sum;
    double weights = 0;
    for (int block = 0; block < blocks; ++block) {
        const float* x = as_floats(at(first + block * block_size));
        double real = 0, imag = 0, total = 0;
        simd::run([&, x, block_size](auto) {
            double re = 0, im = 0, squares = 0;
#pragma omp simd reduction(+ : re, im, squares)
            for (int i = 0; i < block_size; ++i) {
                const double a = x[2 * i], b = x[2 * i + 1];
                re += a;
                im += b;
                squares += a * a + b * b;
            }
            std::tie(real, imag, total) = std::tuple(re, im, squares);
        });
        if (total == 0) // Padding, not something that was received.
            continue;
        const cdouble mean = cdouble(real, imag) / double(block_size);
        const double weight = block_size / (total / block_size * (1 + 1e-12) - power(mean));
        sum += weight * mean;
        weights += weight;
    }
    constexpr double significance = 8; // In variances of the estimate.
    return power(sum) > significance * weights ? cfloat(sum / weights) : cfloat{};
}

} // namespace gr::fbmc_oqam::dsp
