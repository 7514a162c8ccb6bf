// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/core/cholesky.h"
#include "equalizer.h"

#include <array>

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr int points = 64, most_reach = 4;
/// Over one subcarrier spacing.
using curve = std::array<double, points>;

curve power_spectrum(int subcarriers, const std::vector<float>& prototype)
{
    curve powers;
    for (int i = 0; i < points; ++i) {
        const cdouble turn = std::polar(1.0, 2 * pi * i / points / subcarriers);
        cdouble sum;
        for (const double tap : prototype)
            sum = sum * turn + tap;
        powers[i] = power(sum);
    }
    return powers;
}

/// The weights of shape(pi v l) whose sum is nearest to v^exponent.
template <class Shape>
std::vector<float> fitted(const curve& powers, int reach, int exponent, Shape shape)
{
    const auto weighted = [&](int l, auto other) {
        double sum = 0;
        for (int i = 0; i < points; ++i)
            sum += powers[i] * shape(pi * (l + 1) * i / points) * other(double(i) / points);
        return sum;
    };
    std::vector<double> weights;
    for (int l = 0; l < reach; ++l)
        weights.push_back(weighted(l, [=](double v) { return std::pow(v, exponent); }));
    cholesky<most_reach>(reach, [&](int l, int m) {
        return weighted(l, [&](double v) { return shape(pi * (m + 1) * v); });
    }).solve(weights.data());
    return {weights.begin(), weights.end()};
}

} // namespace

subcarrier_filters filters_for(int subcarriers, const std::vector<float>& prototype, int taps)
{
    require(taps >= 1 && taps <= 2 * most_reach + 1, "taps is ", taps,
            "; it must be between 1 and 9");
    require(taps % 2 == 1, "taps is ", taps, "; it must be odd");
    if (taps == 1)
        return {};
    const curve powers = power_spectrum(subcarriers, prototype);
    double total = 0, squares = 0;
    for (int i = 0; i < points; ++i) {
        total += powers[i];
        squares += powers[i] * i * i / (points * points);
    }
    return {fitted(powers, taps / 2, 1, [](double x) { return std::sin(x); }),
            fitted(powers, taps / 2, 2, [](double x) { return 1 - std::cos(x); }),
            float(squares / total)};
}

} // namespace gr::fbmc_oqam::dsp
