// SPDX-License-Identifier: GPL-3.0-or-later
#include "subcarrier_channel.h"

namespace gr::fbmc_oqam::dsp {

subcarrier_channel::subcarrier_channel(int subcarriers, double doppler, double noise_variance,
                                       uint64_t seed)
    : d_subcarriers(checked_subcarriers(subcarriers)), d_fader(1, seed), d_noise(seed, 1)
{
    set_doppler(doppler);
    set_noise_variance(noise_variance);
}

void subcarrier_channel::execute(const cfloat* in, size_t vectors, cfloat* out, cfloat* response)
{
    const size_t size = d_subcarriers;
    for (size_t start = 0; start < vectors * size; start += size) {
        size_t bin = size / 2;
        for (size_t done = 0; done < size; done += fader::max_samples) {
            const size_t count = std::min(size - done, fader::max_samples);
            d_fader.generate(count);
            for (size_t i = 0; i < count; ++i, bin = bin + 1 == size ? 0 : bin + 1) {
                const cfloat gain(d_fader.real(0)[i], d_fader.imag(0)[i]);
                out[start + bin] = in[start + bin] * gain;
                if (response)
                    response[start + bin] = gain;
            }
        }
        d_noise.add(out + start, size, d_noise_variance);
        d_fader.restart();
    }
}

} // namespace gr::fbmc_oqam::dsp
