// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fbmc_oqam/dsp/types.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <sstream>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

namespace gr::fbmc_oqam::dsp {

constexpr double pi = 3.14159265358979323846;

/// @throws std::invalid_argument with the joined parts unless the condition holds.
template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (condition)
        return;
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

/// @returns M. @throws std::invalid_argument unless it is even and from 4 to 32768.
inline int checked_subcarriers(int subcarriers)
{
    require(subcarriers >= 4 && subcarriers <= 32768 && subcarriers % 2 == 0, "M is ", subcarriers,
            "; it must be even and between 4 and 32768");
    return subcarriers;
}

/// @returns the variance. @throws std::invalid_argument unless it is finite and not negative.
inline double checked_noise_variance(double variance)
{
    require(variance >= 0 && variance <= 1e30, "noise_variance is ", variance,
            "; it must be between 0 and 1e30");
    return variance;
}

constexpr size_t ceil_div(size_t value, size_t divisor) { return (value + divisor - 1) / divisor; }
constexpr size_t round_up(size_t value, size_t step) { return ceil_div(value, step) * step; }

constexpr int next_power_of_two(int value)
{
    int power = 1;
    while (power < value)
        power *= 2;
    return power;
}

/// value modulo period, never negative.
constexpr int wrap(int64_t value, int period) { return int((value % period + period) % period); }

/// j to the given power.
constexpr cfloat power_of_j(int64_t exponent)
{
    constexpr cfloat powers[] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
    return powers[exponent & 3];
}

inline float* as_floats(cfloat* values) { return reinterpret_cast<float*>(values); }
inline const float* as_floats(const cfloat* values)
{
    return reinterpret_cast<const float*>(values);
}

/// |z|^2. std::norm goes through hypot unless the compiler is told to cut corners.
template <class T>
constexpr T power(const std::complex<T>& z)
{
    return z.real() * z.real() + z.imag() * z.imag();
}

/// The value at about unit size, so that no interferer can outvote the rest.
inline cfloat phasor(cfloat z)
{
    return z * (1 / (std::max(std::abs(z.real()), std::abs(z.imag())) + 1e-36f));
}

/// log2(x) within 0.01, for a normal x above zero. Loops with it can be vectorised.
inline float rough_log2(float x)
{
    int32_t bits;
    std::memcpy(&bits, &x, sizeof bits);
    const float fraction = (bits & 0x7FFFFF) * 0x1p-23f;
    return (bits >> 23) - 127 + fraction * (1.3466f - 0.3466f * fraction);
}

/// 2^x within 0.4%, for x from -126 to 127.
inline float rough_exp2(float x)
{
    const int whole = int(x + 127);
    const float fraction = x + 127 - whole;
    const int32_t bits = whole << 23;
    float scale;
    std::memcpy(&scale, &bits, sizeof scale);
    return scale * (1 + fraction * (0.6565f + 0.3435f * fraction));
}

/// The value, or zero if it is not a number or too large for its square to be one.
inline float finite_or_zero(float value) { return std::abs(value) < 1e18f ? value : 0.0f; }

} // namespace gr::fbmc_oqam::dsp
