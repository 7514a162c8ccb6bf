// SPDX-License-Identifier: GPL-3.0-or-later
#include "recursive_estimators.h"

#include "rows.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// A complex number in every lane.
template <class Vector>
struct lanes {
    Vector re, im;

    lanes operator+(lanes b) const { return {re + b.re, im + b.im}; }
    lanes operator-(lanes b) const { return {re - b.re, im - b.im}; }
    lanes operator*(lanes b) const { return {re * b.re - im * b.im, re * b.im + im * b.re}; }
    lanes operator*(Vector b) const { return {re * b, im * b}; }
    lanes conj() const { return {re, -im}; }
    Vector power() const { return re * re + im * im; }
};

/// Variances never fall below this share of a row's power: float32 holds no more.
constexpr float least_variance = 1e-7f;

/// Both filters, in the paper's notation. FixedOrder is 0 for an order chosen at run time.
template <class Unit, int FixedOrder>
struct filters {
    using real = typename Unit::vector;
    using complex = lanes<real>;
    static constexpr int room = FixedOrder ? FixedOrder : dual_kalman::max_order;

    int free_order;
    real noise, drive;
    complex h[room], P[room][room];
    /// The first row of the transition matrix, and a square root of its covariance.
    complex a[room], S[room][room];

    int order() const { return FixedOrder ? FixedOrder : free_order; }

    filters(int free_order, real noise) : free_order(free_order), noise(noise), drive(real{} + 1)
    {
        for (int i = 0; i < order(); ++i) {
            h[i] = a[i] = complex{};
            for (int j = 0; j < order(); ++j)
                P[i][j] = S[i][j] = {real{} + float(i == j), real{}};
        }
    }

    /// (31) and (32), in Potter's square-root form.
    void learn(complex surprise, real variance)
    {
        complex f[room];
        real total = variance;
        for (int j = 0; j < order(); ++j) {
            f[j] = h[0] * S[0][j];
            for (int i = 1; i < order(); ++i)
                f[j] = f[j] + h[i] * S[i][j];
            total += f[j].power();
        }
        const real inverse = 1 / total, shrink = 1 / (1 + Unit::sqrt(variance * inverse));
        for (int i = 0; i < order(); ++i) {
            complex gain = S[i][0] * f[0].conj();
            for (int j = 1; j < order(); ++j)
                gain = gain + S[i][j] * f[j].conj();
            gain = gain * inverse;
            a[i] = a[i] + gain * surprise;
            for (int j = 0; j < order(); ++j)
                S[i][j] = S[i][j] - gain * shrink * f[j];
        }
    }

    /// Takes in pilot k; weight is 1 - lambda.
    void step(complex reading, float weight)
    {
        // (24). Below its first row the transition only shifts, so one column is new.
        complex predicted{}, column[room];
        real spread{};
        for (int i = 0; i < order(); ++i) {
            column[i] = P[i][0] * a[0].conj();
            for (int j = 1; j < order(); ++j)
                column[i] = column[i] + P[i][j] * a[j].conj();
            spread += (a[i] * column[i]).re;
            predicted = predicted + a[i] * h[i];
        }
        const real prior = Unit::max(spread, real{}) + drive;
        const complex innovation = reading - predicted;              // (22)
        const real variance = prior + noise, inverse = 1 / variance; // (23)
        const real gain = prior * inverse;                           // (25)
        learn(innovation * gain, gain * prior);                      // (28), (29)
        drive = Unit::max(drive + weight * gain * gain * (innovation.power() - variance),
                          real{} + least_variance); // (36)

        // (26) and (27), from the far end so that the shift can be done in place.
        for (int i = order() - 1; i > 0; --i) {
            const complex k = column[i - 1] * inverse;
            h[i] = h[i - 1] + k * innovation;
            for (int j = order() - 1; j > 0; --j)
                P[i][j] = P[i - 1][j - 1] - k * column[j - 1].conj();
            P[i][i] = {Unit::max(P[i][i].re, real{}), real{}};
        }
        for (int i = 1; i < order(); ++i) {
            P[i][0] = column[i - 1] * (inverse * noise);
            P[0][i] = P[i][0].conj();
        }
        h[0] = predicted + innovation * gain;
        P[0][0] = {gain * noise, real{}};
    }
};

} // namespace

dual_kalman::dual_kalman(int order)
{
    require(order >= 1 && order <= max_order, "order is ", order, "; it must be between 1 and ",
            max_order);
    d_coefficients.resize(order);
}

template <class Unit, int FixedOrder>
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

        filters<Unit, FixedOrder> state(int(d_coefficients.size()),
                                        block.noise_variance / level + least_variance);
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
        const auto last_row = [=](typename Unit::vector value) { return value[used - 1]; };
        for (int i = 0; i < state.order(); ++i)
            d_coefficients[i] = {-last_row(state.a[i].re), -last_row(state.a[i].im)};
        d_drive_variance = last_row(state.drive * level);
    }
}

void dual_kalman::execute(const pilot_block& block)
{
    d_lanes.resize(3 * simd::max_width * block.pilots);
    if (d_coefficients.size() == 2)
        simd::run([&](auto unit) { run<decltype(unit), 2>(block); });
    else
        simd::run([&](auto unit) { run<decltype(unit), 0>(block); });
}

} // namespace gr::fbmc_oqam::dsp
