// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath_channel.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Vectors of each part that the delay filter works on at once, to keep the multipliers busy.
constexpr int unroll = 4;
constexpr size_t padded_block = fader::max_samples + unroll * simd::max_width;

} // namespace

multipath_channel::multipath_channel(fading_model model, std::vector<channel_path> paths,
                                     double doppler, double noise_variance, uint64_t seed,
                                     int gain_interval)
    : d_paths(std::move(paths)), d_fader(std::move(model), d_paths.size(), seed), d_noise(seed, 1),
      d_gain_interval(gain_interval), d_sum(2, padded_block)
{
    require(gain_interval >= 1, "gain_interval is ", gain_interval, "; it must be 1 or more");
    set_doppler(doppler);
    set_noise_variance(noise_variance);
    for (const auto& path : d_paths) {
        d_lookahead = std::max<int>(d_lookahead, -path.first_delay);
        d_memory = std::max<int>(d_memory, path.first_delay + int(path.taps.size()) - 1);
    }
    d_planar.reset(2, d_memory + d_lookahead + padded_block);
    reset();
}

void multipath_channel::reset()
{
    d_input.clear();
    d_input.append_zeros(d_memory);
}

size_t multipath_channel::output_size(size_t samples) const
{
    return std::max(d_input.size() + samples - d_memory, d_lookahead) - d_lookahead;
}

size_t multipath_channel::gain_size(size_t outputs) const
{
    return outputs > d_until_gain ? ceil_div(outputs - d_until_gain, d_gain_interval) : 0;
}

void multipath_channel::filter(size_t samples, cfloat* out)
{
    simd::run([=](auto unit) {
        using vector = typename decltype(unit)::vector;
        float *real = d_planar[0], *imag = d_planar[1];
        float *sum_real = d_sum[0], *sum_imag = d_sum[1];
        const float* input = as_floats(d_input.data());
        for (size_t i = 0, end = d_memory + samples + d_lookahead; i < end; ++i) {
            real[i] = input[2 * i];
            imag[i] = input[2 * i + 1];
        }
        std::fill_n(sum_real, samples, 0);
        std::fill_n(sum_imag, samples, 0);
        for (size_t p = 0; p < d_paths.size(); ++p) {
            const channel_path& path = d_paths[p];
            for (size_t i = 0; i < samples; i += unroll * unit.width) {
                vector re[unroll] = {}, im[unroll] = {};
                size_t at = d_memory + i - path.first_delay;
                for (const float tap : path.taps) {
                    for (int v = 0; v < unroll; ++v) {
                        re[v] += tap * unit.load(real + at + v * unit.width);
                        im[v] += tap * unit.load(imag + at + v * unit.width);
                    }
                    --at;
                }
                for (int v = 0; v < unroll; ++v) {
                    const size_t m = i + v * unit.width;
                    const vector a =
                        path.scattered * unit.load(d_fader.real(p) + m) + path.direct.real();
                    const vector b =
                        path.scattered * unit.load(d_fader.imag(p) + m) + path.direct.imag();
                    unit.store(sum_real + m, unit.load(sum_real + m) + a * re[v] - b * im[v]);
                    unit.store(sum_imag + m, unit.load(sum_imag + m) + a * im[v] + b * re[v]);
                }
            }
        }
        for (size_t i = 0; i < samples; ++i) {
            as_floats(out)[2 * i] = sum_real[i];
            as_floats(out)[2 * i + 1] = sum_imag[i];
        }
    });
}

cfloat* multipath_channel::report_gains(size_t samples, cfloat* gains)
{
    const size_t reports = gain_size(samples);
    for (size_t n = 0, m = d_until_gain; gains && n < reports; ++n, m += d_gain_interval)
        for (size_t p = 0; p < d_paths.size(); ++p)
            *gains++ = d_paths[p].direct +
                       d_paths[p].scattered * cfloat(d_fader.real(p)[m], d_fader.imag(p)[m]);
    d_until_gain += reports * d_gain_interval - samples;
    return gains;
}

void multipath_channel::execute(const cfloat* in, size_t samples, cfloat* out, cfloat* gains)
{
    for (size_t done = 0; done < samples; done += fader::max_samples) {
        const size_t taken = std::min(samples - done, fader::max_samples);
        const size_t count = output_size(taken);
        d_input.append(in + done, taken);
        if (count == 0)
            continue;
        d_fader.generate(count);
        filter(count, out);
        d_noise.add(out, count, d_noise_variance);
        gains = report_gains(count, gains);
        d_input.drop(count);
        out += count;
    }
}

void multipath_channel::finish(cfloat* out, cfloat* gains)
{
    const std::vector<cfloat> silence(d_lookahead);
    execute(silence.data(), silence.size(), out, gains);
    reset();
}

} // namespace gr::fbmc_oqam::dsp
