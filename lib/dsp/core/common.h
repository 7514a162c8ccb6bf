// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fbmc_oqam/dsp/types.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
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

/// The value, or zero if it is not a number or too large for its square to be one.
inline float finite_or_zero(float value) { return std::abs(value) < 1e18f ? value : 0.0f; }

} // namespace gr::fbmc_oqam::dsp
