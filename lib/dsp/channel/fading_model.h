// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

/// After Baddour and Beaulieu, "Autoregressive modeling for fading channel simulation".
namespace gr::fbmc_oqam::dsp {

/// An autoregressive model of Rayleigh fading of unit power, fitted at one Doppler rate.
struct fading_model {
    static constexpr int most_order = 96;

    /// Solves Yule and Walker's equations for Jakes' autocorrelation. `loading` is added to their
    /// diagonal, without which high orders are singular.
    fading_model(double doppler, int order, double loading);
    /// The one that the channels run on.
    static const fading_model& jakes();

    /// Cycles per step of the model.
    double doppler;
    /// h[n] = sum of predictor[i] h[n - order + i], plus noise: oldest first.
    std::vector<double> predictor;
    double drive_deviation;
    /// Cholesky factor of the covariance of `order` steps, by rows: colours the first state.
    std::vector<double> start;
};

} // namespace gr::fbmc_oqam::dsp
