// SPDX-License-Identifier: GPL-3.0-or-later
#include "fader.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// One step of the model, as a read position.
constexpr uint64_t one_step = uint64_t(1) << 52;

double dot(const double* a, const double* b, size_t count)
{
    double sum = 0;
    simd::run([=, &sum](auto) {
        double total = 0;
#pragma omp simd reduction(+ : total)
        for (size_t i = 0; i < count; ++i)
            total += a[i] * b[i];
        sum = total;
    });
    return sum;
}

} // namespace

double checked_doppler(double doppler)
{
    require(doppler >= 0 && doppler <= 0.5, "doppler is ", doppler,
            "; it must be between 0 and 0.5 cycles per sample (hertz over the sample rate)");
    return doppler;
}

fader::fader(size_t processes, uint64_t seed)
    : d_order(d_model->predictor.size()), d_parts(2 * processes), d_drive(seed, 0),
      d_history(d_parts, 2 * d_order), d_fractions(max_samples + simd::max_width),
      d_gains(d_parts, max_samples + simd::max_width)
{
    require(d_order >= 4 && d_model->start.size() == d_order * d_order && d_model->doppler > 1e-3,
            "the fading model must have order 4 or more, and a square starting factor");
    restart();
}

void fader::set_doppler(double doppler)
{
    d_step = std::llround(checked_doppler(doppler) / d_model->doppler * one_step);
}

void fader::restart()
{
    for (size_t part = 0; part < d_parts; part += 2) {
        // The ring's second copy holds the white noise until the first is coloured.
        for (size_t i = 0; i < d_order; ++i) {
            const cfloat white = d_drive.next();
            d_history[part][d_order + i] = white.real();
            d_history[part + 1][d_order + i] = white.imag();
        }
        for (double* ring : {d_history[part], d_history[part + 1]}) {
            for (size_t i = 0; i < d_order; ++i)
                ring[i] = dot(&d_model->start[i * d_order], ring + d_order, d_order);
            std::copy_n(ring, d_order, ring + d_order);
        }
    }
    d_oldest = 0;
    d_position = 0;
}

void fader::advance()
{
    cfloat drive;
    for (size_t part = 0; part < d_parts; ++part) {
        drive = part % 2 ? cfloat(drive.imag()) : d_drive.next();
        double* ring = d_history[part] + d_oldest;
        ring[0] = ring[d_order] =
            dot(d_model->predictor.data(), ring, d_order) + d_model->drive_deviation * drive.real();
    }
    d_oldest = (d_oldest + 1) % d_order;
}

void fader::interpolate(size_t first, size_t end)
{
    simd::run([=](auto unit) {
        for (size_t part = 0; part < d_parts; ++part) {
            // The cubic through the last four steps, between the middle two.
            const double* h = d_history[part] + d_oldest + d_order - 4;
            const float c0 = h[1], c1 = h[2] - h[0] / 3 - h[1] / 2 - h[3] / 6,
                        c2 = (h[0] + h[2]) / 2 - h[1], c3 = (h[3] - h[0]) / 6 + (h[1] - h[2]) / 2;
            float* gains = d_gains[part];
            for (size_t i = first; i < end; i += unit.width) {
                const auto t = unit.load(&d_fractions[i]);
                unit.store(gains + i, c0 + t * (c1 + t * (c2 + t * c3)));
            }
        }
    });
}

void fader::generate(size_t samples)
{
    for (size_t i = 0; i < samples;) {
        for (; d_position >= one_step; d_position -= one_step)
            advance();
        const size_t first = i;
        for (; i < samples && d_position < one_step; ++i, d_position += d_step)
            d_fractions[i] = int32_t(d_position >> 22) * 0x1p-30f;
        interpolate(first, i);
    }
}

} // namespace gr::fbmc_oqam::dsp
