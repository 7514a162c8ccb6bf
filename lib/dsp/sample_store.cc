// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_store.h"

#include "fractional_delay.h"

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr size_t carrier_block = 128;
/// The resampler keeps one delay for 32 samples, to 1/256 of a sample. At 100 ppm each leaves
/// an error about 55 dB down.
constexpr int delay_taps = 24, delay_steps = 256, delay_block = 32;

} // namespace

void sample_store::reset(int64_t next, size_t silence)
{
    d_samples.clear();
    d_samples.append_zeros(silence);
    d_first = next - int64_t(silence);
}

void sample_store::append(const cfloat* samples, size_t count)
{
    simd::run([=, out = as_floats(d_samples.extend(count))](auto) {
#pragma omp simd
        for (size_t i = 0; i < 2 * count; ++i)
            out[i] = finite_or_zero(as_floats(samples)[i]);
    });
}

void sample_store::forget_before(int64_t index)
{
    const int64_t count = std::clamp<int64_t>(index - d_first, 0, d_samples.size());
    d_samples.drop(count);
    d_first += count;
}

cfloat sample_store::dc_offset(int64_t first, int blocks, int block_size) const
{
    cdouble sum;
    double weights = 0;
    for (int block = 0; block < blocks; ++block) {
        const float* x = as_floats(at(first + block * block_size));
        double real = 0, imag = 0, total = 0;
        simd::run([&, x, block_size](auto) {
            double re = 0, im = 0, squares = 0;
#pragma omp simd reduction(+ : re, im, squares)
            for (int i = 0; i < block_size; ++i) {
                const double a = x[2 * i], b = x[2 * i + 1];
                re += a;
                im += b;
                squares += a * a + b * b;
            }
            std::tie(real, imag, total) = std::tuple(re, im, squares);
        });
        if (total == 0) // Padding, not something that was received.
            continue;
        const cdouble mean = cdouble(real, imag) / double(block_size);
        const double weight = block_size / (total / block_size * (1 + 1e-12) - power(mean));
        sum += weight * mean;
        weights += weight;
    }
    constexpr double significance = 8; // In variances of the estimate.
    return power(sum) > significance * weights ? cfloat(sum / weights) : cfloat{};
}

void sample_store::derotate(int64_t first, size_t count, int64_t limit, const impairments& undo,
                            cfloat* out)
{
    const double step = -2 * pi * undo.frequency;
    if (undo.frequency != d_frequency) {
        d_frequency = undo.frequency;
        d_carrier.resize(carrier_block);
        cdouble phasor = 1;
        const cdouble turn = std::polar(1.0, step);
        for (cfloat& value : d_carrier)
            value = cfloat(std::exchange(phasor, phasor * turn));
    }
    const size_t live = std::clamp<int64_t>(limit - first, 0, count);
    std::fill(out + live, out + count, 0);
    if (live == 0)
        return;
    simd::run([=, in = as_floats(at(first)), carrier = as_floats(d_carrier.data()), dc = undo.dc,
               start = std::polar(1.0, step * (first - undo.origin)),
               turn = std::polar(1.0, step * carrier_block)](auto) {
        cdouble phasor = start;
        for (size_t done = 0; done < live; done += carrier_block, phasor *= turn) {
            const float re = phasor.real(), im = phasor.imag(), *x = in + 2 * done;
            float* y = as_floats(out + done);
            const size_t size = std::min(carrier_block, live - done);
#pragma omp simd
            for (size_t i = 0; i < size; ++i) {
                const float a = x[2 * i] - dc.real(), b = x[2 * i + 1] - dc.imag();
                const float c = carrier[2 * i] * re - carrier[2 * i + 1] * im;
                const float d = carrier[2 * i] * im + carrier[2 * i + 1] * re;
                y[2 * i] = a * c - b * d;
                y[2 * i + 1] = a * d + b * c;
            }
        }
    });
}

void sample_store::read(int64_t start, size_t from, size_t count, int64_t limit,
                        const impairments& undo, cfloat* out)
{
    if (undo.clock == 0)
        return derotate(start + from, count, limit, undo, out);

    for (int step = int(d_delays.size()); step < delay_steps; ++step)
        d_delays.push_back(fractional_delay(double(step) / delay_steps, delay_taps));
    const auto place_of = [&](size_t block_start) { // In steps, as its middle has drifted.
        const double drift = (block_start + delay_block / 2) * (1 / (1 + undo.clock) - 1);
        return std::llround((block_start + delay_taps + drift) * delay_steps);
    };
    // Places count from delay_taps samples before the frame, so that they are positive.
    const int64_t first = place_of(from) / delay_steps - (delay_taps / 2 - 1);
    d_unresampled.resize(place_of(from + count) / delay_steps + delay_taps + delay_block - first);
    derotate(start - delay_taps + first, d_unresampled.size(), limit, undo, d_unresampled.data());
    for (size_t done = 0; done < count; done += delay_block) {
        const int64_t place = place_of(from + done);
        const float* taps = d_delays[place % delay_steps].data();
        const cfloat* in = &d_unresampled[place / delay_steps - (delay_taps / 2 - 1) - first];
        cfloat block[delay_block];
        multiply({taps, 0}, {in, 1}, {block + 0, 0}, 1, delay_taps, 2 * delay_block);
        std::copy_n(block, std::min<size_t>(delay_block, count - done), out + done);
    }
}

} // namespace gr::fbmc_oqam::dsp
