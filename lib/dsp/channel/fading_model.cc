// SPDX-License-Identifier: GPL-3.0-or-later
#include "fading_model.h"

#include "dsp/core/cholesky.h"

#include <memory>

namespace gr::fbmc_oqam::dsp {

fading_model::fading_model(double doppler, int order, double loading) : doppler(doppler)
{
    require(order >= 1 && order <= most_order, "order is ", order, "; it must be between 1 and ",
            most_order);
    const auto correlation = [=](int lag) {
        return ::j0(2 * pi * doppler * lag) + (lag ? 0 : loading);
    };
    const auto factors = std::make_unique<cholesky<most_order>>(
        order, [&](int i, int j) { return correlation(i - j); });
    for (int i = 0; i < order; ++i) {
        predictor.push_back(correlation(order - i));
        for (int j = 0; j < order; ++j)
            start.push_back(factors->lower(i, j));
    }
    factors->solve(predictor.data());
    double variance = correlation(0);
    for (int i = 0; i < order; ++i)
        variance -= predictor[i] * correlation(order - i);
    drive_deviation = std::sqrt(variance);
}

const fading_model& fading_model::jakes()
{
    // Sixteen steps to a Doppler period keep cubic interpolation within -65 dB, and 96 of them
    // match the Bessel function exactly over six periods.
    static const fading_model model(1.0 / 16, most_order, 1e-8);
    return model;
}

} // namespace gr::fbmc_oqam::dsp
