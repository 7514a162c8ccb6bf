// SPDX-License-Identifier: GPL-3.0-or-later
#include "noise_map.h"

#include "dsp/core/averages.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// The offset keeps a residual that is small by chance from pulling the mean far down. For an
/// exponential ratio of mean 1, the result has the mean and the standard deviation below.
float soft_log(float ratio) { return rough_log2(ratio + 0.25f); }
constexpr float usual_log = -0.065f, log_deviation = 1.08f;

/// The mean ratio that gives this mean of soft_log(), within 6%.
float ratio_of(float mean_log) { return 1.78f * std::exp2(mean_log) - 0.72f; }

/// What chance adds to a mean of so many.
float margin(int count) { return 3.7f * log_deviation / std::sqrt(float(count)); }

} // namespace

bool noise_map::weigh_rows(matrix<float>& ratios, int rows, int columns)
{
    d_moments.resize(rows);
    simd::run([&, rows, columns](auto) {
        for (int row = 0; row < rows; ++row) {
            const float* x = ratios[row];
            float sum = 0;
#pragma omp simd reduction(+ : sum)
            for (int i = 0; i < columns; ++i)
                sum += soft_log(x[i]);
            d_moments[row] = sum / columns;
        }
    });
    // Steady interferers raise all rows alike, and are left to the columns.
    const float usual =
        std::max(usual_log, sampled_median(rows, [this](size_t row) { return d_moments[row]; }));
    bool is_any = false;
    for (int row = 0; row < rows; ++row) {
        const bool is_loud = d_moments[row] > usual + margin(columns);
        const float factor = is_loud ? ratio_of(d_moments[row] - usual + usual_log) : 1;
        d_moments[row] = factor;
        if (is_loud)
            std::for_each(ratios[row], ratios[row] + columns, [=](float& x) { x /= factor; });
        is_any |= is_loud;
    }
    return is_any;
}

bool noise_map::weigh_columns(matrix<float>& ratios, int rows, int columns)
{
    const size_t stride = ratios.stride();
    d_steady.assign(stride, 0);
    simd::run([&, rows, stride, sums = d_steady.data()](auto) {
        for (int row = 0; row < rows; ++row) {
            const float* x = ratios[row];
#pragma omp simd
            for (size_t i = 0; i < stride; ++i)
                sums[i] += soft_log(x[i]);
        }
    });
    const float limit = rows * (usual_log + margin(rows));
    bool is_any = false;
    for (float& value : d_steady) {
        is_any |= value > limit;
        value = value > limit ? ratio_of(value / rows) : 1;
    }
    for (int row = 0; is_any && row < rows; ++row)
        std::transform(ratios[row], ratios[row] + columns, d_steady.begin(), ratios[row],
                       std::divides<>());
    return is_any;
}

bool noise_map::weigh_patches(const matrix<float>& ratios, int rows, int columns)
{
    const size_t stride = ratios.stride();
    d_factors.reshape(rows, columns);
    d_sums.assign(stride + 2 * simd::max_width, 0);
    float largest = 0;
    simd::run(
        [&, rows, stride, sums = d_sums.data() + simd::max_width, reach = d_reach](auto unit) {
            using vector = typename decltype(unit)::vector;
            vector most{};
            for (int row = 0; row < rows; ++row) {
                const int first = std::max(row - d_row_reach, 0),
                          end = std::min(row + d_row_reach + 1, rows);
                for (size_t i = 0; i < stride; i += unit.width) {
                    vector sum{};
                    for (int near = first; near < end; ++near)
                        sum += unit.load(ratios[near] + i);
                    unit.store(sums + i, sum);
                }
                // The gamma distribution's tail at about 1 in 20,000.
                const float share = 1.0f / ((end - first) * (2 * reach + 1)),
                            limit = 1 + 4 * std::sqrt(share) + 5 * share, moment = d_moments[row];
                for (size_t i = 0; i < stride; i += unit.width) {
                    vector sum{};
                    for (int near = -reach; near <= reach; ++near)
                        sum += unit.load(sums + i + near);
                    const vector mean = sum * share, factor = mean > limit ? mean : vector{} + 1;
                    most = unit.max(most, factor);
                    unit.store(d_factors[row] + i, factor * moment * unit.load(&d_steady[i]));
                }
            }
            largest = unit.greatest(most);
        });
    return largest > 1;
}

bool noise_map::execute(matrix<float>& ratios, int rows, int columns)
{
    for (int row = 0; row < rows; ++row)
        std::fill(ratios[row] + columns, ratios[row] + ratios.stride(), 0);
    const bool has_rows = weigh_rows(ratios, rows, columns);
    const bool has_columns = weigh_columns(ratios, rows, columns);
    return weigh_patches(ratios, rows, columns) || has_rows || has_columns;
}

} // namespace gr::fbmc_oqam::dsp
