// SPDX-License-Identifier: GPL-3.0-or-later
#include "recursive_estimators.h"

#include "dual_kalman_filters.h"

namespace gr::fbmc_oqam::dsp {

dual_kalman::dual_kalman(int order, double bound)
    : d_coefficients(checked_ar_order(order)), d_slack(1 / (1 - 1 / (bound * bound)))
{
}

template <class Unit, int FixedOrder, bool Robust>
void dual_kalman::run(const pilot_block& block)
{
    constexpr int width = Unit::width;
    for (int first = 0; first < block.rows; first += width) {
        const int used = std::min(width, block.rows - first);
        float* lanes = d_lanes.data();
        for (int lane = 0; lane < width; ++lane) {
            const float* in =
                block.readings.data + (first + std::min(lane, used - 1)) * block.readings.stride;
            for (int k = 0; k < block.pilots; ++k) {
                lanes[3 * k * width + lane] = in[2 * k];
                lanes[(3 * k + 1) * width + lane] = in[2 * k + 1];
            }
        }
        typename Unit::vector level{};
        for (int k = 0; k < block.pilots; ++k) {
            const auto re = Unit::load(lanes + 3 * k * width);
            const auto im = Unit::load(lanes + (3 * k + 1) * width);
            level += re * re + im * im;
        }
        level = level / float(block.pilots) + 1e-30f;
        const auto size = Unit::sqrt(level), scale = 1 / size;

        dual_kalman_filters<Unit, FixedOrder, Robust> state(
            int(d_coefficients.size()), block.noise_variance / level + least_variance, d_slack);
        for (int k = 0; k < block.pilots; ++k) {
            float* at = lanes + 3 * k * width;
            state.step({Unit::load(at) * scale, Unit::load(at + width) * scale}, 1.0f / (k + 1));
            Unit::store(at, state.h[0].re * size);
            Unit::store(at + width, state.h[0].im * size);
            Unit::store(at + 2 * width, state.P[0][0].re * level);
        }

        for (int lane = 0; lane < used; ++lane) {
            float* out = block.estimates.data + (first + lane) * block.estimates.stride;
            float* error = block.errors.data + (first + lane) * block.errors.stride;
            for (int k = 0; k < block.pilots; ++k) {
                out[2 * k] = lanes[3 * k * width + lane];
                out[2 * k + 1] = lanes[(3 * k + 1) * width + lane];
                error[k] = lanes[(3 * k + 2) * width + lane];
            }
        }
        const auto last_row = [=](typename Unit::vector value) {
            float values[width];
            Unit::store(values, value);
            return values[used - 1];
        };
        for (int i = 0; i < state.order(); ++i)
            d_coefficients[i] = {-last_row(state.a[i].re), -last_row(state.a[i].im)};
        d_drive_variance = last_row(state.drive * level);
    }
}

void dual_kalman::execute(const pilot_block& block)
{
    d_lanes.resize(3 * simd::max_width * block.pilots);
    if (d_slack > 1)
        simd::run([&](auto unit) { run<decltype(unit), 0, true>(block); });
    else if (d_coefficients.size() == 2)
        simd::run([&](auto unit) { run<decltype(unit), 2, false>(block); });
    else
        simd::run([&](auto unit) { run<decltype(unit), 0, false>(block); });
}

void dual_kalman::execute_scalar(const pilot_block& block)
{
    require(d_coefficients.size() == 2 && d_slack == 1,
            "the scalar filters are AR(2) Kalman filters");
    d_lanes.resize(3 * block.pilots);
    simd::run_portable([&](auto) { run<simd::scalar, 2, false>(block); });
}

} // namespace gr::fbmc_oqam::dsp
