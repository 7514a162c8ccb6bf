// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>

namespace gr::fbmc_oqam::dsp {

enum class estimator_method { dual_kalman_smoother, dual_kalman, dual_hinf, lmmse, rls, lms, ls };

struct estimator_settings {
    estimator_method method = estimator_method::dual_kalman_smoother;
    /// Of one subcarrier. Estimated if absent.
    std::optional<double> noise_variance;
    /// Of the dual filters' AR model: 1 to 64.
    int order = 2;
    /// Of lms.
    double step_size = 0.5;
    /// Of rls.
    double forgetting = 0.1;
    /// Half-symbols that are averaged ahead of every method but the smoother: odd, 1 to 63.
    int pilot_span = 17;
    /// Of dual_hinf: above 1.
    double bound = 2;
    /// The lambda of the dual filters' driving variance. If absent, it is (k - 1) / k at pilot k.
    std::optional<double> drive_forgetting;
};

/// Between the pilots. With `none`, the equalizer is given the channel at all subcarriers.
enum class interpolation { adaptive, lowpass, spline, linear, none, symmetric };

} // namespace gr::fbmc_oqam::dsp
