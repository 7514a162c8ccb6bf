// SPDX-License-Identifier: GPL-3.0-or-later
#include "header_decoder.h"

#include "dsp/waveform/oqam.h"

#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

#include <numeric>

namespace gr::fbmc_oqam::dsp {
namespace {

/// The value at about unit size, so that no interferer can outvote the rest.
cfloat phasor(cfloat z)
{
    return z * (1 / (std::max(std::abs(z.real()), std::abs(z.imag())) + 1e-36f));
}

} // namespace

header_decoder::header_decoder(const frame_format& format)
    : d_format(format), d_map(format.plan), d_pilots(format.plan, true), d_codec(d_map.data_size()),
      d_expected(matched_rows, format.tones.size()), d_received(searched_rows, format.tones.size()),
      d_channel(candidates, format.tones.size()), d_response(format.plan.subcarriers),
      d_symbols(format.header_symbols * format.plan.subcarriers),
      d_data(format.header_symbols * d_map.data_size()), d_readings(2 * format.plan.pilots.size()),
      d_sizes(d_data.size()), d_variances(d_data.size())
{
    // The preamble through both banks, half a symbol late.
    const carrier_plan& plan = format.plan;
    const int size = plan.subcarriers;
    synthesis_bank synthesis(size, plan.prototype);
    analysis_bank analysis(size, plan.prototype);
    std::vector<cfloat> halves((matched_rows + 1) * size),
        samples(format.samples_in(matched_rows + 1));
    oqam_stagger(format.preamble.data(), format.preamble_symbols, size, 0, &halves[size]);
    const size_t body = synthesis.output_size(matched_rows + 1);
    synthesis.execute(halves.data(), matched_rows + 1, samples.data());
    synthesis.finish(&samples[body]);
    analysis.execute(samples.data(), samples.size(), halves.data());

    for (size_t i = 0; i < format.tones.size(); ++i) {
        const cfloat* tone = &halves[plan.bin(format.tones[i])];
        float total = 0;
        for (int row = 0; row < matched_rows; ++row)
            total += power(tone[row * size]);
        for (int row = 0; row < matched_rows; ++row)
            d_expected[row][i] = std::conj(tone[row * size]) / std::sqrt(total);
    }
    double weight[2] = {}, moment[2] = {};
    for (int row = 0; row < matched_rows; ++row) {
        weight[2 * row / matched_rows] += power(d_expected[row][0]);
        moment[2 * row / matched_rows] += power(d_expected[row][0]) * row;
    }
    d_baseline = moment[1] / weight[1] - moment[0] / weight[0];
}

std::array<int, 2> header_decoder::align(const cfloat* vectors)
{
    const carrier_plan& plan = d_format.plan;
    for (int row = 0; row < searched_rows; ++row)
        std::transform(
            d_format.tones.begin(), d_format.tones.end(), d_received[row],
            [&, vector = vectors + row * plan.subcarriers](int k) { return vector[plan.bin(k)]; });

    // Each tone votes with the share of its energy that fits, so an interferer has only one vote.
    std::array<float, candidates> fit;
    simd::run([&](auto unit) {
        for (int candidate = 0; candidate < candidates; ++candidate) {
            typename decltype(unit)::vector votes{};
            for (size_t i = 0; i < d_channel.stride(); i += unit.width / 2) {
                typename decltype(unit)::vector match{}, total{};
                for (int row = 0; row < matched_rows; ++row) {
                    const auto value = unit.load(as_floats(d_received[candidate + row] + i));
                    match += unit.times(value, unit.load(as_floats(d_expected[row] + i)));
                    total += unit.power(value);
                }
                unit.store(as_floats(d_channel[candidate] + i), match);
                votes += unit.power(match) / (total + 1e-36f);
            }
            fit[candidate] = finite_or_zero(unit.sum(votes));
        }
    });
    std::array<int, 2> best;
    for (int& choice : best) {
        choice = int(std::max_element(fit.begin(), fit.end()) - fit.begin());
        fit[choice] = -1;
    }
    return best;
}

double header_decoder::carrier_offset(int candidate) const
{
    cfloat turn;
    for (size_t i = 0; i < d_format.tones.size(); ++i) {
        cfloat early;
        for (int row = 0; row < matched_rows / 2; ++row)
            early += d_received[candidate + row][i] * d_expected[row][i];
        turn += phasor(d_channel[candidate][i] - early) * std::conj(phasor(early));
    }
    return finite_or_zero(std::arg(turn) / (pi * d_baseline));
}

/// Turns each of the header's symbols back by the phase that its pilots have in common.
void header_decoder::follow_phase(cfloat* vectors)
{
    const size_t size = d_map.subcarriers(), pilots = d_readings.size() / 2;
    for (size_t l = 0; l < d_format.header_symbols; ++l, vectors += 2 * size) {
        d_pilots.read(vectors, 2, 2 * (d_format.preamble_symbols + l), d_readings.data());
        cfloat common;
        for (size_t p = 0; p < pilots; ++p)
            common += phasor(d_readings[p] + d_readings[pilots + p]);
        std::transform(vectors, vectors + 2 * size, vectors,
                       [back = std::conj(phasor(common))](cfloat value) { return value * back; });
    }
}

frame_header::bytes header_decoder::decode(cfloat* vectors, int candidate)
{
    const carrier_plan& plan = d_format.plan;
    const int size = plan.subcarriers;
    std::fill(d_response.begin(), d_response.end(), 0);
    for (size_t i = 0; i < d_format.tones.size(); ++i) {
        const int bin = plan.bin(d_format.tones[i]);
        const cfloat inverse = std::conj(d_channel[candidate][i]);
        d_response[bin] = inverse;
        d_response[bin > 0 ? bin - 1 : size - 1] += 0.5f * inverse;
        d_response[bin + 1 < size ? bin + 1 : 0] += 0.5f * inverse;
    }
    for (size_t row = 0; row < 2 * d_format.header_symbols; ++row)
        std::transform(d_response.begin(), d_response.end(), vectors + row * size,
                       vectors + row * size, std::multiplies<>());
    follow_phase(vectors);
    oqam_destagger(vectors, d_format.header_symbols, size, d_format.preamble_symbols,
                   d_symbols.data());
    d_map.extract(d_symbols.data(), d_format.header_symbols, d_data.data());

    // For QPSK the matched filter's output is the soft value already. One far above the usual
    // size is an interferer's, and is trusted the less.
    const auto magnitude = [](cfloat z) {
        return finite_or_zero(std::abs(z.real()) + std::abs(z.imag()));
    };
    constexpr size_t sample = 31;
    for (size_t i = 0; i < sample; ++i)
        d_sizes[i] = magnitude(d_data[i * d_data.size() / sample]);
    std::nth_element(d_sizes.begin(), d_sizes.begin() + sample / 2, d_sizes.begin() + sample);
    const float scale = 1 / (d_sizes[sample / 2] + 1e-36f);
    for (size_t i = 0; i < d_data.size(); ++i) {
        d_data[i] *= scale;
        const float excess = std::max(magnitude(d_data[i]) / 3, 1.0f);
        d_variances[i] = excess * excess;
    }
    frame_header::bytes bytes;
    d_codec.decode({bytes.size(), {}, d_format.header_symbols}, d_data.data(), d_variances.data(),
                   bytes.data());
    return bytes;
}

} // namespace gr::fbmc_oqam::dsp
