// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_decoder.h"

#include "dsp/core/averages.h"
#include "dsp/waveform/oqam.h"
#include "dsp/waveform/qam.h"

namespace gr::fbmc_oqam::dsp {

header_decoder::header_decoder(const frame_format& format, size_t antennas)
    : d_format(format), d_antennas(antennas), d_map(format.plan), d_pilots(format.plan, true),
      d_demapper(format.plan), d_codec(d_map.data_size()), d_weights(d_map.subcarriers()),
      d_channel(d_weights.size()), d_symbols(format.header_symbols * d_map.subcarriers()),
      d_data(format.header_symbols * d_map.data_size()), d_readings(2 * format.plan.pilots.size()),
      d_gains(d_weights.size()), d_variances(d_data.size()), d_soft_bits(2 * d_data.size()),
      d_unused(d_map.data_size())
{
}

/// Turns each of the header's symbols back by the phase that its pilots have in common.
void header_decoder::follow_phase(cfloat* vectors)
{
    const size_t size = d_map.subcarriers(), pilots = d_readings.size() / 2;
    for (size_t l = 0; l < d_format.header_symbols; ++l, vectors += 2 * size) {
        d_pilots.read(vectors, 2, 2 * (d_format.preamble_symbols + l), d_readings.data(), pilots);
        cfloat common;
        for (size_t p = 0; p < pilots; ++p)
            common += phasor(d_readings[p] + d_readings[pilots + p]);
        std::transform(vectors, vectors + 2 * size, vectors,
                       [back = std::conj(common) / (std::abs(common) + 1e-30f)](cfloat value) {
                           return value * back;
                       });
    }
}

/// A subcarrier between two tones gets their mean, and one beside a single tone gets its value.
void header_decoder::spread(const cfloat* at_tones, std::vector<cfloat>& at_subcarriers) const
{
    const auto& tones = d_format.tones;
    const int size = d_map.subcarriers();
    for (size_t i = 0; i < tones.size(); ++i) {
        const int bin = d_format.plan.bin(tones[i]);
        const bool has_below = i > 0 && tones[i - 1] == tones[i] - 2;
        at_subcarriers[bin > 0 ? bin - 1 : size - 1] =
            has_below ? 0.5f * (at_tones[i - 1] + at_tones[i]) : at_tones[i];
        at_subcarriers[bin] = at_subcarriers[bin + 1 < size ? bin + 1 : 0] = at_tones[i];
    }
}

/// Leaves the symbols in the first antenna's vectors, and their variances in d_gains.
void header_decoder::equalize(per_antenna<cfloat*> vectors,
                              const preamble_matcher::channel_estimate& estimate)
{
    const size_t size = d_map.subcarriers(), rows = 2 * d_format.header_symbols;
    std::fill(d_gains.begin(), d_gains.end(), 0);
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        spread(estimate.weights[antenna], d_weights);
        spread(estimate.channel[antenna], d_channel);
        for (size_t k = 0; k < size; ++k)
            d_gains[k] += (d_weights[k] * d_channel[k]).real();
        for (cfloat* row = vectors[antenna]; row < vectors[antenna] + rows * size; row += size)
            std::transform(d_weights.begin(), d_weights.end(), row, row, std::multiplies<>());
        if (antenna > 0)
            std::transform(vectors[0], vectors[0] + rows * size, vectors[antenna], vectors[0],
                           std::plus<>());
    }
    for (float& gain : d_gains)
        gain = 1 / (gain > 1e-12f ? gain : 1e-12f);
    for (cfloat* row = vectors[0]; row < vectors[0] + rows * size; row += size)
        std::transform(d_gains.begin(), d_gains.end(), row, row, std::multiplies<>());
}

frame_header::bytes header_decoder::decode(per_antenna<cfloat*> vectors,
                                           const preamble_matcher::channel_estimate& estimate)
{
    const size_t symbols = d_format.header_symbols;
    equalize(vectors, estimate);
    follow_phase(vectors[0]);
    oqam_destagger(vectors[0], symbols, d_map.subcarriers(), d_format.preamble_symbols,
                   d_symbols.data());
    d_map.extract(d_symbols.data(), symbols, d_data.data());
    for (size_t l = 0; l < symbols; ++l)
        d_map.extract(d_gains.data(), 1, &d_variances[l * d_map.data_size()]);
    // The gain may have risen since the preamble, and loud symbols would all pass for noise.
    const float size = sampled_median(d_data.size(), [this](size_t i) { return power(d_data[i]); });
    if (size > 2)
        for (size_t i = 0; i < d_data.size(); ++i) {
            d_data[i] /= std::sqrt(size);
            d_variances[i] /= size;
        }
    d_demapper.execute(d_data.data(), d_variances.data(), symbols, qam(2), d_soft_bits.data(),
                       d_unused.data());
    frame_header::bytes bytes;
    d_codec.decode({bytes.size(), {}, d_format.header_symbols}, d_soft_bits.data(), bytes.data());
    return bytes;
}

} // namespace gr::fbmc_oqam::dsp
