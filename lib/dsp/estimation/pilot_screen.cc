// SPDX-License-Identifier: GPL-3.0-or-later
#include "pilot_screen.h"

#include "dsp/core/averages.h"
#include "dsp/core/cholesky.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Noise below this share of the signal spoils nothing, and the residuals there show the
/// prototype and the fading more than the noise.
constexpr float harmless = 2e-3f;
/// For a mean of three ratios. Cleaning gives residuals long tails when the SNR is low.
constexpr float loud = 8;
/// Noise below this share of its own pilot, or this many times the rest, is left to the estimator.
constexpr float tolerable = 0.04f, mild = 3;
/// Interference is seldom white along a pilot, so averaging takes less of it away.
constexpr float colour = 2;
/// A pilot this many times as strong as both its neighbours has a tone on it.
constexpr float tone_ratio = 4;
/// Rows between the readings whose difference measures the fading.
constexpr int drift_lag = 8;
/// Pilots on either side that stand in for a spoiled one, and rows that share their weights.
constexpr int reach = 4, rows_per_filter = 4;

} // namespace

pilot_screen::pilot_screen(std::vector<index_run> combs)
    : d_combs(std::move(combs)), d_pilots(d_combs.back().first + d_combs.back().count),
      d_interference(d_pilots, 1)
{
}

/// Fills d_factors. @returns false if they are all 1.
bool pilot_screen::find_noisy(const matrix<float>& squares, int rows)
{
    const int symbols = rows / 2, span = std::min(rows - 4, 10);
    d_noise = sampled_median(rows - 3 - span, d_pilots, [&](size_t start, size_t p) {
        float sum = 0;
        for (int row = 0; row < span; ++row)
            sum += squares[2 + start + row][p];
        return sum / span;
    });
    d_unit = std::max({1.25f * d_noise, harmless * d_level, 1e-12f});

    d_ratios.reshape(symbols, d_pilots);
    d_factors.reshape(symbols, d_pilots);
    const size_t stride = d_ratios.stride();
    simd::run([&, symbols, stride](auto unit) {
        for (int l = 0; l < symbols; ++l) {
            // A residual is real, so those of a symbol together are like one complex residual. The
            // outermost rows have no average around them, and residuals that are far too large.
            const float share = (l == 0 || l == symbols - 1 ? 0.05f : 0.5f) / d_unit;
            for (size_t p = 0; p < stride; p += unit.width) {
                unit.store(d_ratios[l] + p, share * (unit.load(squares[2 * l] + p) +
                                                     unit.load(squares[2 * l + 1] + p)));
                unit.store(d_factors[l] + p, typename decltype(unit)::vector{} + 1);
            }
        }
    });
    if (!d_map.execute(d_ratios, symbols, d_pilots))
        return false;
    for (int l = 0; l < symbols; ++l) {
        const float *before = d_ratios[std::max(l - 1, 0)],
                    *after = d_ratios[std::min(l + 1, symbols - 1)];
        for (int p = 0; p < d_pilots; ++p) {
            const float passing = (before[p] + d_ratios[l][p] + after[p]) / 3;
            d_factors[l][p] =
                (passing > loud ? passing : 1) * d_map.row_factors()[l] * d_map.column_factors()[p];
        }
    }
    return true;
}

void pilot_screen::measure_noise(const matrix<float>& squares, int rows, index_run wanted)
{
    const int first = std::max(wanted.first, 2),
              end = std::min(wanted.first + wanted.count, rows - 2);
    simd::run([&, first, end](auto unit) {
        typename decltype(unit)::vector sums{}, counts{};
        for (int row = first; row < end; ++row)
            for (size_t p = 0; p < squares.stride(); p += unit.width) {
                const auto square = unit.load(squares[row] + p),
                           factor = unit.load(d_factors[row / 2] + p);
                sums = unit.if_zero(factor - 1, sums + square, sums);
                counts = unit.if_zero(factor - 1, counts + 1, counts);
            }
        const float count = unit.sum(counts) - (end - first) * (squares.stride() - d_pilots);
        if (count > d_pilots)
            d_noise = unit.sum(sums) / count;
    });
    for (int p = 0; p < d_pilots; ++p) {
        const float steady = d_map.column_factors()[p];
        d_interference[p] = steady > 1 ? steady * d_unit / (d_noise + 1e-12f) : 1;
    }
}

/// A reading that is still well above its noise is better than any guess. Fast fading and long
/// echoes make such noise, on the strongest pilots. @returns whether any others are left.
bool pilot_screen::spare_strong(const matrix<cfloat>& readings, int rows)
{
    bool is_any = false;
    for (int l = 0; l < rows / 2; ++l)
        for (int p = 0; p < d_pilots; ++p) {
            float& factor = d_factors[l][p];
            const float size = power(readings[2 * l][p] + readings[2 * l + 1][p]) / 4;
            if (factor < mild ||
                factor * d_unit < tolerable * std::clamp(size, d_level, 8 * d_level))
                factor = 1;
            is_any |= factor > 1;
        }
    return is_any;
}

/// A tone at a pilot's own frequency leaves no residual, but no channel peaks so sharply.
bool pilot_screen::find_tones(const matrix<cfloat>& readings, int rows)
{
    d_power.resize(d_factors.stride());
    simd::run([&, rows](auto unit) {
        for (int first = 0; first < d_pilots; first += unit.width) {
            typename decltype(unit)::vector sums{}, weights{};
            for (int l = 0; l < rows / 2; ++l) {
                const auto [a, b] = unit.load_complex(as_floats(readings[2 * l] + first));
                const auto [c, d] = unit.load_complex(as_floats(readings[2 * l + 1] + first));
                const auto weight = 1 / unit.load(d_factors[l] + first);
                sums += weight * ((a + c) * (a + c) + (b + d) * (b + d));
                weights += 4 * weight;
            }
            unit.store(&d_power[first], sums / weights);
        }
    });
    const float typical = sampled_median(d_pilots, [this](size_t p) { return d_power[p]; });
    bool is_any = false;
    for (int p = 0; p < d_pilots && d_pilots >= 3; ++p) {
        const float around = std::max(
            {d_power[p > 0 ? p - 1 : 2], d_power[p + 1 < d_pilots ? p + 1 : p - 2], typical});
        if (d_power[p] > tone_ratio * around) {
            is_any = true;
            // No average over the rows lessens it.
            for (int l = 0; l < rows / 2; ++l)
                d_factors[l][p] = std::max(d_factors[l][p], 1 + rows * d_power[p] / d_unit);
        }
    }
    return is_any;
}

/// The variance that the random walk gains in a row.
float pilot_screen::drift(const matrix<cfloat>& readings, int rows) const
{
    float sum = 0.1f * d_level + 2 * d_noise, count = 1; // With no sound pair, fast fading.
    for (int row = drift_lag; row < rows; ++row)
        for (int p = 0; p < d_pilots; ++p)
            if (d_factors[row / 2][p] == 1 && d_factors[(row - drift_lag) / 2][p] == 1) {
                sum += power(readings[row][p] - readings[row - drift_lag][p]);
                ++count;
            }
    return std::max(sum / count - 2 * d_noise, 1e-3f * d_level) / drift_lag;
}

void pilot_screen::predict_in_time(const matrix<cfloat>& readings, int rows)
{
    const float step = drift(readings, rows);
    d_predictions.reshape(rows, d_pilots);
    d_variances.reshape(rows, d_pilots);
    for (int row = 0; row < rows; ++row)
        for (int p = 0; p < d_pilots; ++p) {
            const float factor = d_factors[row / 2][p];
            const float noise = factor > 1 ? colour * factor * d_unit : d_unit;
            const float prior = row ? d_variances[row - 1][p] + step : 0;
            const float gain = row ? prior / (prior + noise) : 1;
            const cfloat before = row ? d_predictions[row - 1][p] : 0;
            d_predictions[row][p] = before + gain * (readings[row][p] - before);
            d_variances[row][p] = gain * noise;
        }
    for (int row = rows - 2; row >= 0; --row)
        for (int p = 0; p < d_pilots; ++p) {
            float& variance = d_variances[row][p];
            const float gain = variance / (variance + step);
            d_predictions[row][p] += gain * (d_predictions[row + 1][p] - d_predictions[row][p]);
            variance = gain * (step + gain * d_variances[row + 1][p]);
        }
}

/// From one pilot to the next. Its angle is the mean delay, and its size tells the spread.
cfloat pilot_screen::neighbour_correlation(int rows) const
{
    cfloat sum = 0.9e-3f * d_level;
    float total = 1e-3f * d_level;
    for (int row = 0; row < rows; row += rows_per_filter)
        for (const auto comb : d_combs)
            for (int p = comb.first + 1; p < comb.first + comb.count; ++p) {
                const cfloat* h = d_predictions[row] + p;
                const float variance = d_variances[row][p] + d_variances[row][p - 1];
                const float trust = d_level / (d_level + 10 * variance), weight = trust * trust;
                sum += weight * h[0] * std::conj(h[-1]);
                total += weight * (power(h[0]) + power(h[-1])) / 2;
            }
    return sum / total;
}

void pilot_screen::mend(matrix<cfloat>& readings, int rows, index_run comb, cfloat correlation)
{
    // Echoes that fall off exponentially on both sides of the mean delay.
    constexpr int most = 2 * reach + 1;
    const double size = std::clamp(std::abs(correlation), 0.05f, 0.9999f), spread = 1 / size - 1;
    double at_lag[most];
    cfloat turns[most];
    for (int lag = 0; lag < most; ++lag) {
        at_lag[lag] = d_level / (1 + spread * lag * lag);
        turns[lag] = std::polar(1.0f, std::arg(correlation) * (reach - lag));
    }

    for (int p = comb.first; p < comb.first + comb.count; ++p) {
        const int first = std::max(p - reach, comb.first),
                  count = std::min(p + reach + 1, comb.first + comb.count) - first;
        double weights[most], left = 0;
        for (int row = 0, designed = -rows_per_filter; row < rows; ++row) {
            const float factor = d_factors[row / 2][p];
            if (factor == 1)
                continue;
            if (row >= designed + rows_per_filter) {
                designed = row;
                double covariance[most][most];
                for (int i = 0; i < count; ++i) {
                    for (int j = 0; j <= i; ++j)
                        covariance[i][j] = at_lag[i - j];
                    covariance[i][i] += d_variances[row][first + i] + 1e-5 * d_level;
                    weights[i] = at_lag[std::abs(first + i - p)];
                }
                cholesky_solve(covariance[0], count, most, weights);
                left = d_level;
                for (int i = 0; i < count; ++i)
                    left -= weights[i] * at_lag[std::abs(first + i - p)];
            }
            cfloat guess;
            for (int i = 0; i < count; ++i)
                guess += float(weights[i]) * turns[first + i - p + reach] *
                         d_predictions[row][first + i];
            // The reading keeps as much noise as a sound one has.
            const float kept = std::sqrt(d_noise / (colour * factor * d_unit));
            readings[row][p] = guess + kept * (readings[row][p] - guess);
            d_doubts[row][p] = std::max(float(left) - d_noise, 0.0f);
        }
    }
}

double pilot_screen::execute(matrix<cfloat>& readings, const matrix<float>& squares, int rows,
                             index_run wanted)
{
    d_level = 1e-12f + sampled_median(rows, d_pilots, [&](size_t row, size_t p) {
                  return power(readings[row][p]);
              });
    bool is_noisy = find_noisy(squares, rows);
    measure_noise(squares, rows, wanted);
    is_noisy = is_noisy && spare_strong(readings, rows);
    d_has_mended = find_tones(readings, rows) || is_noisy;
    if (d_has_mended) {
        predict_in_time(readings, rows);
        const cfloat correlation = neighbour_correlation(rows);
        d_doubts.reset(rows, d_pilots);
        for (const auto comb : d_combs)
            mend(readings, rows, comb, correlation);
    }
    return d_noise;
}

} // namespace gr::fbmc_oqam::dsp
