// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/matrix.h"
#include "dsp/waveform/carrier_plan.h"

#include <array>
#include <memory>

namespace gr::fbmc_oqam::dsp {

/// A fixed-interval Kalman smoother along time that chooses its own model.
///
/// The models are flat Doppler spectra half an octave apart, and last of all "no correlation".
/// The forward pass of each turns readings into innovations; the model whose innovations are the
/// likeliest wins, and the smoother adds up what every innovation says about every row.
class time_smoother
{
public:
    static constexpr int max_rows = 128;

    time_smoother();
    ~time_smoother();

    /// Chooses the model. The columns of `paths` are fading paths in white noise of variance 1.
    void learn(const matrix<cfloat>& paths, int rows, int columns);
    /// Forgets where the last search ended.
    void reset();

    /// The edge of the chosen Doppler spectrum in cycles per row; 0.5 if rows are uncorrelated.
    double doppler() const;

    /// Smooths each column over all its rows, and writes the wanted ones from row 0 of out.
    /// error_share gets the error variance of each, over the noise variance of a reading.
    void execute(const matrix<cfloat>& readings, int rows, int columns, index_run wanted,
                 matrix<cfloat>& out, float* error_share);

private:
    struct model;
    static constexpr int widths = 18, levels = 11, uncorrelated = widths;

    const model& model_at(int width);
    void innovations(const model& of, const matrix<cfloat>& readings, int rows, int columns);

    int d_likeliest = 0, d_chosen = 0, d_level = 0;
    /// Built when first needed.
    std::array<std::unique_ptr<model>, widths * levels> d_models;
    matrix<cfloat> d_innovations;
};

} // namespace gr::fbmc_oqam::dsp
