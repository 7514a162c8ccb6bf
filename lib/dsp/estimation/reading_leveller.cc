// SPDX-License-Identifier: GPL-3.0-or-later
#include "reading_leveller.h"

#include "dsp/core/averages.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Rows and pilots on either side that count as nearby.
constexpr int row_reach = 4, pilot_reach = 2;

} // namespace

reading_leveller::reading_leveller(const std::vector<index_run>& combs)
    : d_pilots(combs.back().first + combs.back().count), d_predictor(combs)
{
}

/// The noise of weight 1 is at most what makes neighbours differ, in time or in frequency.
float reading_leveller::noise_bound(const matrix<cfloat>& readings, const float* weights,
                                    int rows) const
{
    const auto along = [&](int down, int across) {
        double sum = 0, count = 0;
        for (int row = down; row < rows; ++row)
            for (int p = across; p < d_pilots; ++p) {
                const float a = weights[row * d_pilots + p],
                            b = weights[(row - down) * d_pilots + p - across];
                if (a > 0 && b > 0) {
                    sum += a / (a + b) * b *
                           power(readings[row][p] - readings[row - down][p - across]);
                    ++count;
                }
            }
        return count > 0 ? sum / count : HUGE_VAL;
    };
    const double bound = std::min({along(1, 0), along(0, 1), along(2, 0), along(0, 2)});
    return bound < HUGE_VAL ? bound : 0.1 * *std::max_element(weights, weights + rows * d_pilots);
}

double reading_leveller::execute(matrix<cfloat>& readings, const float* weights, int rows)
{
    const float usual = mean(weights, size_t(rows) * d_pilots) + 1e-30f;
    const float noise = std::max(noise_bound(readings, weights, rows), 1e-8f * usual);
    double level = 1e-12;
    d_variances.reshape(rows, d_pilots);
    for (int row = 0; row < rows; ++row)
        for (int p = 0; p < d_pilots; ++p) {
            const float weight = weights[row * d_pilots + p];
            d_variances[row][p] = std::min(noise / (weight + 1e-30f), 1e6f);
            level += weight / usual * power(readings[row][p]) / (rows * d_pilots);
        }
    d_predictor.execute(readings, d_variances, rows, std::max(level - noise / usual, level / 4), 0);

    d_means.assign(rows + d_pilots, 0);
    float *row_means = d_means.data(), *pilot_means = row_means + rows;
    for (int row = 0; row < rows; ++row) {
        row_means[row] = mean(weights + row * d_pilots, d_pilots);
        for (int p = 0; p < d_pilots; ++p)
            pilot_means[p] += weights[row * d_pilots + p] / rows;
    }
    double variance = 0;
    d_doubts.reshape(rows, d_pilots);
    for (int row = 0; row < rows; ++row)
        for (int p = 0; p < d_pilots; ++p) {
            const int first = std::max(p - pilot_reach, 0),
                      count = std::min(p + pilot_reach + 1, d_pilots) - first;
            const int top = std::max(row - row_reach, 0),
                      bottom = std::min(row + row_reach + 1, rows);
            float nearby = 0;
            for (int other = top; other < bottom; ++other)
                nearby += mean(weights + other * d_pilots + first, count) / (bottom - top);
            // In a hole, the few readings would be lifted into noise that the rest does not have.
            const float divisor = std::max(nearby, usual / 2),
                        share = weights[row * d_pilots + p] / divisor;
            // The guess of a light row or pilot has an error that looks like the channel.
            const float support = std::min({nearby, 1.5f * row_means[row], 1.5f * pilot_means[p]});
            const cfloat guess = d_predictor.guesses().values[row][p];
            readings[row][p] = guess + share * (readings[row][p] - guess);
            d_doubts[row][p] = std::pow(std::max(1 - support / divisor, 0.0f), 2) *
                               d_predictor.guesses().errors[row][p];
            variance += share / divisor;
        }
    return variance / (rows * d_pilots);
}

} // namespace gr::fbmc_oqam::dsp
