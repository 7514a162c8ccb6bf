// SPDX-License-Identifier: GPL-3.0-or-later
#include "gaussian.h"

#include "dsp/core/simd.h"

#include <random>

namespace gr::fbmc_oqam::dsp {
namespace {

uint32_t rotate(uint32_t value, int bits) { return value << bits | value >> (32 - bits); }

/// ln x for a normal x > 0: the exponent, and the series of atanh for a mantissa near one.
float logarithm(float x)
{
    constexpr int32_t root_half = 0x3f3504f3;
    int32_t bits;
    std::memcpy(&bits, &x, 4);
    const int32_t exponent = (bits - root_half) >> 23;
    bits -= exponent * (1 << 23);
    std::memcpy(&x, &bits, 4);
    const float s = (x - 1) / (x + 1), q = s * s;
    return exponent * float(M_LN2) + s * (2 + q * (2 / 3.f + q * (2 / 5.f + q * (2 / 7.f))));
}

} // namespace

gaussian_source::gaussian_source(uint64_t seed, uint32_t stream)
{
    std::seed_seq mixer{uint32_t(seed), uint32_t(seed >> 32), stream};
    std::array<uint32_t, 4 * lanes> words;
    mixer.generate(words.begin(), words.end());
    std::memcpy(d_state, words.data(), sizeof d_state);
}

void gaussian_source::refill()
{
    simd::run([this](auto) {
        uint32_t words[2 * block];
        auto &a = d_state[0], &b = d_state[1], &c = d_state[2], &d = d_state[3];
        for (size_t i = 0; i < 2 * block; i += lanes)
#pragma omp simd
            for (size_t lane = 0; lane < lanes; ++lane) {
                words[i + lane] = rotate(b[lane] * 5, 7) * 9;
                const uint32_t shifted = b[lane] << 9;
                c[lane] ^= a[lane];
                d[lane] ^= b[lane];
                b[lane] ^= c[lane];
                a[lane] ^= d[lane];
                c[lane] ^= shifted;
                d[lane] = rotate(d[lane], 11);
            }
        float* out = as_floats(d_values.data());
#pragma omp simd
        for (size_t i = 0; i < block; ++i) {
            const float uniform = (int32_t(words[i] >> 1) + 0.5f) * 0x1p-31f;
            // The angle covers half the circle, and a spare bit picks the half.
            const float radius = std::sqrt(-logarithm(uniform)) * (1 - 2 * int32_t(words[i] & 1));
            const float t = int32_t(words[block + i]) * float(pi * 0x1p-32), q = t * t;
            const float sine =
                t * (1 - q * (1 / 6.f - q * (1 / 120.f - q * (1 / 5040.f - q / 362880.f))));
            const float cosine =
                1 - q * (1 / 2.f - q * (1 / 24.f - q * (1 / 720.f - q * (1 / 41400.f))));
            out[2 * i] = radius * cosine;
            out[2 * i + 1] = radius * sine;
        }
    });
    d_used = 0;
}

void gaussian_source::add(cfloat* samples, size_t count, float variance)
{
    const float deviation = std::sqrt(variance);
    while (count > 0) {
        if (d_used == block)
            refill();
        const size_t taken = std::min(count, block - d_used);
        for (size_t i = 0; i < taken; ++i)
            samples[i] += deviation * d_values[d_used + i];
        samples += taken;
        count -= taken;
        d_used += taken;
    }
}

} // namespace gr::fbmc_oqam::dsp
