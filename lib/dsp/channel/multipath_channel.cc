// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath_channel.h"

#include "dsp/core/fractional_delay.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Vectors of each part that the delay filter works on at once, to keep the multipliers busy.
constexpr int unroll = 4;
constexpr size_t overrun = unroll * simd::max_width, padded_block = fader::max_samples + overrun;
/// Together these are flat within 0.03 dB up to 0.46 of the sample rate.
constexpr int half_delay_taps = 52, path_taps = 8;

} // namespace

const std::vector<double>& checked_delays(const std::vector<double>& delays)
{
    require(!delays.empty() && delays.size() <= 256, "the number of delays is ", delays.size(),
            "; it must be between 1 and 256");
    for (size_t i = 0; i < delays.size(); ++i)
        require(delays[i] >= 0 && delays[i] <= 65536, "delays[", i, "] is ", delays[i],
                "; it must be between 0 and 65536");
    return delays;
}

std::vector<channel_path> paths_of(const std::vector<double>& delays,
                                   const std::vector<double>& powers_db, double k_factor,
                                   double phase)
{
    require(powers_db.size() == checked_delays(delays).size(), "powers_db has ", powers_db.size(),
            " values; it must have one value for each of the ", delays.size(), " delays");
    require(k_factor >= 0 && std::isfinite(k_factor), "k_factor is ", k_factor,
            "; it must be 0 or more");
    for (const double db : powers_db)
        require(std::isfinite(db), "powers_db has ", db, "; all must be finite");
    const auto level = [top = *std::max_element(powers_db.begin(), powers_db.end())](double db) {
        return std::pow(10, (db - top) / 10);
    };
    double total = 0;
    for (const double db : powers_db)
        total += level(db);
    std::vector<channel_path> paths;
    for (size_t i = 0; i < delays.size(); ++i) {
        const double all = level(powers_db[i]) / total,
                     steady = i ? 0 : all * (k_factor / (k_factor + 1));
        paths.push_back({delays[i], float(std::sqrt(all - steady)),
                         cfloat(std::polar(std::sqrt(steady), phase))});
    }
    return paths;
}

multipath_channel::multipath_channel(std::vector<channel_path> paths, double doppler,
                                     double noise_variance, uint64_t seed, int gain_interval)
    : d_paths(std::move(paths)), d_fader(d_paths.size(), seed), d_noise(seed, 1),
      d_gain_interval(gain_interval), d_sum(2, padded_block)
{
    require(gain_interval >= 1, "gain_interval is ", gain_interval, "; it must be 1 or more");
    set_doppler(doppler);
    set_noise_variance(noise_variance);
    for (const auto& path : d_paths) {
        auto& taps = d_taps.emplace_back();
        if (std::abs(path.delay - std::round(path.delay)) < 1e-9) {
            taps.push_back({0, int(std::lround(path.delay)), 1});
        } else {
            d_half_delay = fractional_delay(0.5, half_delay_taps);
            int halves = int(2 * path.delay) - (path_taps / 2 - 1);
            for (const float weight : fractional_delay(std::fmod(2 * path.delay, 1), path_taps)) {
                const int odd = wrap(halves, 2);
                taps.push_back(
                    {odd, (halves++ - odd) / 2 - odd * (half_delay_taps / 2 - 1), weight});
            }
        }
        for (const tap& each : taps) {
            d_lookahead = std::max<int>(d_lookahead, -each.delay);
            d_memory = std::max<int>({int(d_memory), each.delay, int(d_half_delay.size())});
        }
    }
    reset();
}

void multipath_channel::reset()
{
    for (auto& stream : d_streams)
        for (auto& part : stream) {
            part.clear();
            part.append_zeros(d_memory);
        }
}

size_t multipath_channel::output_size(size_t samples) const
{
    return std::max(d_streams[0][0].size() + samples - d_memory, d_lookahead) - d_lookahead;
}

size_t multipath_channel::gain_size(size_t outputs) const
{
    return outputs > d_until_gain ? ceil_div(outputs - d_until_gain, d_gain_interval) : 0;
}

void multipath_channel::store(const cfloat* in, size_t samples)
{
    for (const int part : {0, 1}) {
        float* whole = d_streams[0][part].extend(samples + overrun);
        float* half = d_streams[1][part].extend(samples + overrun);
        simd::run([=, x = as_floats(in) + part, taps = d_half_delay.data(),
                   count = int(d_half_delay.size())](auto unit) {
            for (size_t i = 0; i < samples; ++i)
                whole[i] = x[2 * i];
            for (size_t i = 0; i < samples; i += unroll * unit.width) {
                typename decltype(unit)::vector sum[unroll] = {};
                for (int j = 0; j < count; ++j)
                    for (int v = 0; v < unroll; ++v)
                        sum[v] += taps[j] * unit.load(whole + i + v * unit.width - j);
                for (int v = 0; v < unroll; ++v)
                    unit.store(half + i + v * unit.width, sum[v]);
            }
        });
        d_streams[0][part].drop_back(overrun);
        d_streams[1][part].drop_back(overrun);
    }
}

void multipath_channel::filter(size_t samples, cfloat* out)
{
    simd::run([=](auto unit) {
        using vector = typename decltype(unit)::vector;
        float *sum_real = d_sum[0], *sum_imag = d_sum[1];
        std::fill_n(sum_real, samples, 0);
        std::fill_n(sum_imag, samples, 0);
        for (size_t p = 0; p < d_paths.size(); ++p) {
            const channel_path& path = d_paths[p];
            for (size_t i = 0; i < samples; i += unroll * unit.width) {
                vector re[unroll] = {}, im[unroll] = {};
                for (const tap& each : d_taps[p]) {
                    const size_t at = d_memory + i - each.delay;
                    const float* real = d_streams[each.stream][0].data() + at;
                    const float* imag = d_streams[each.stream][1].data() + at;
                    for (int v = 0; v < unroll; ++v) {
                        re[v] += each.weight * unit.load(real + v * unit.width);
                        im[v] += each.weight * unit.load(imag + v * unit.width);
                    }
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
        store(in + done, taken);
        if (count == 0)
            continue;
        d_fader.generate(count);
        filter(count, out);
        d_noise.add(out, count, d_noise_variance);
        gains = report_gains(count, gains);
        for (auto& stream : d_streams)
            for (auto& part : stream)
                part.drop(count);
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
