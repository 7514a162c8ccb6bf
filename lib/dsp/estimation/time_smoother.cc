// SPDX-License-Identifier: GPL-3.0-or-later
#include "time_smoother.h"

#include "dsp/core/averages.h"
#include "dsp/core/toeplitz.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Models come in signal-to-noise ratios of 5, 10 ... 55 dB.
constexpr double level_step_db = 5;
double snr_of(int level) { return std::pow(10, (level + 1) * level_step_db / 10); }

/// From 0.001, which hardly moves within a window, to 0.36 cycles per row.
double doppler_of(int width) { return 0.001 * (1 << width / 2) * (width % 2 ? M_SQRT2 : 1); }

} // namespace

/// A model's filters for max_rows rows. Those for fewer rows are their leading parts.
struct time_smoother::model {
    model(double doppler, double snr)
    {
        std::vector<double> channel(2 * max_rows - 1);
        std::vector<cdouble> reading(max_rows);
        double* at_lag = &channel[max_rows - 1];
        for (int lag = 0; lag < max_rows; ++lag) {
            const double angle = 2 * pi * doppler * lag;
            at_lag[lag] = at_lag[-lag] = lag ? snr * std::sin(angle) / angle : snr;
            reading[lag] = at_lag[lag] + (lag == 0);
        }

        toeplitz_solver solver;
        solver.start(reading.data(), max_rows);
        std::vector<double> remaining(max_rows, snr), covariance(max_rows);
        for (int j = 0; j < max_rows; ++j) {
            if (j > 0)
                solver.advance();
            const double scale = 1 / std::sqrt(solver.innovation_variance());
            log_determinant[j + 1] = log_determinant[j] - 2 * std::log(scale);
            std::fill(covariance.begin(), covariance.end(), 0);
            for (int m = 0; m <= j; ++m) {
                const double tap = scale * solver.filter()[j - m];
                whitener[j][m] = tap;
                for (int i = 0; i < max_rows; ++i)
                    covariance[i] += tap * at_lag[i - m];
            }
            for (int i = 0; i < max_rows; ++i) {
                gain[i][j] = covariance[i];
                error[j][i] = remaining[i] -= covariance[i] * covariance[i];
            }
        }
    }

    /// Row j gives innovation j, with unit variance, from readings 0 to j.
    matrix<float> whitener{max_rows, max_rows};
    /// [i][j] is the covariance of the channel in row i with innovation j.
    matrix<float> gain{max_rows, max_rows};
    /// [j][i] is the error variance in row i once innovations 0 to j are known.
    matrix<float> error{max_rows, max_rows};
    std::array<double, max_rows + 1> log_determinant{};
};

time_smoother::time_smoother() { reset(); }
time_smoother::~time_smoother() = default;

void time_smoother::reset() { d_likeliest = 0; }

double time_smoother::doppler() const
{
    return d_chosen == uncorrelated ? 0.5 : doppler_of(d_chosen);
}

const time_smoother::model& time_smoother::model_at(int width)
{
    auto& slot = d_models[width * levels + d_level];
    if (!slot)
        slot = std::make_unique<model>(doppler_of(width), snr_of(d_level));
    return *slot;
}

void time_smoother::innovations(const model& of, const matrix<cfloat>& readings, int rows,
                                int columns)
{
    constexpr int band = 8; // The whitener is triangular: each band of rows stops at its diagonal.
    for (int row = 0; row < rows; row += band) {
        const int end = std::min(row + band, rows);
        multiply({of.whitener[row], of.whitener.stride()}, readings,
                 {d_innovations[row], d_innovations.stride()}, end - row, end, 2 * columns);
    }
}

void time_smoother::learn(const matrix<cfloat>& paths, int rows, int columns)
{
    const double total = energy(paths[0], rows * paths.stride());
    const double snr_db = 10 * std::log10(std::max(total / (rows * columns) - 1, 1.0));
    d_level = std::clamp(int(std::lround(snr_db / level_step_db)) - 1, 0, levels - 1);
    d_innovations.reshape(rows, columns);

    // Minus the log-likelihood. Beyond the last level, the noise is taken to rise with the signal.
    const double snr = snr_of(d_level), excess = std::max(1.0, total / (rows * columns * 2 * snr));
    const auto cost = [&](int width) {
        if (width == uncorrelated)
            return total / excess / (snr + 1) + rows * columns * std::log(snr + 1);
        const model& candidate = model_at(width);
        innovations(candidate, paths, rows, columns);
        return energy(d_innovations[0], rows * d_innovations.stride()) / excess +
               columns * candidate.log_determinant[rows];
    };

    // Spectra that are narrow for so few rows all look alike.
    int narrowest = 0;
    while (doppler_of(narrowest + 1) * rows < 0.07)
        ++narrowest;
    d_likeliest = std::max(d_likeliest, narrowest);

    // The cost has one valley; walk into it from where it lay last time.
    double least = cost(d_likeliest);
    const int start = d_likeliest;
    for (const int step : {1, -1})
        for (int width = start + step; d_likeliest == width - step; width += step) {
            if (width < narrowest || width > uncorrelated)
                break;
            if (const double next = cost(width); next < least) {
                least = next;
                d_likeliest = width;
            }
        }
    // Too wide costs a little noise, and too narrow costs signal: go one wider.
    d_chosen = rows > 1 ? std::min(d_likeliest + 1, uncorrelated) : uncorrelated;
}

void time_smoother::execute(const matrix<cfloat>& readings, int rows, int columns, index_run wanted,
                            matrix<cfloat>& out, float* error_share)
{
    if (d_chosen == uncorrelated) {
        std::copy_n(readings[wanted.first], wanted.count * readings.stride(), out[0]);
        std::fill_n(error_share, wanted.count, 1);
        return;
    }
    const model& chosen = model_at(d_chosen);
    d_innovations.reshape(rows, columns);
    innovations(chosen, readings, rows, columns);
    multiply({chosen.gain[wanted.first], chosen.gain.stride()}, d_innovations, out, wanted.count,
             rows, 2 * columns);
    std::copy_n(chosen.error[rows - 1] + wanted.first, wanted.count, error_share);
}

} // namespace gr::fbmc_oqam::dsp
