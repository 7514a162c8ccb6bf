// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_modulator.h"

#include "dsp/core/simd.h"
#include "dsp/waveform/oqam.h"

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr float highest_peak = 0.99f;
/// Symbols made at once: what the synthesis bank likes, and no more, to stay in the cache.
constexpr size_t batch = 2;

void limit_peak(aligned_vector<cfloat>& samples)
{
    float peak = 0;
    simd::run([&peak, x = as_floats(samples.data()), count = samples.size()](auto) {
        float highest = 0;
#pragma omp simd reduction(max : highest)
        for (size_t i = 0; i < count; ++i) {
            const float level = x[2 * i] * x[2 * i] + x[2 * i + 1] * x[2 * i + 1];
            highest = highest > level ? highest : level;
        }
        peak = std::sqrt(highest);
    });
    if (peak > highest_peak)
        for (cfloat& sample : samples)
            sample *= highest_peak / peak;
}

} // namespace

packet_modulator::packet_modulator(const carrier_plan& plan, double level_db)
    : d_format(plan), d_map(plan), d_header_codec(plan.data.size()),
      d_payload_codec(plan.data.size()), d_vectors(batch * plan.subcarriers),
      d_halves(2 * d_vectors.size())
{
    require(level_db >= -100 && level_db <= 0, "level_db is ", level_db,
            "; it must be between -100 and 0");
    std::vector<float> taps = plan.prototype;
    const double gain = std::pow(10, level_db / 10) * plan.subcarriers / plan.occupied.size();
    for (float& tap : taps)
        tap *= std::sqrt(gain);
    d_bank = std::make_unique<synthesis_bank>(plan.subcarriers, taps);
}

const aligned_vector<cfloat>& packet_modulator::execute(const uint8_t* payload, size_t length,
                                                        mcs scheme)
{
    require(length >= 1 && length <= max_payload, "the packet has ", length,
            " bytes; it must have between 1 and ", max_payload);
    const frame_header header{scheme, length};
    return execute(payload, header, header.pack());
}

const aligned_vector<cfloat>& packet_modulator::execute(const uint8_t* payload,
                                                        const frame_header& header,
                                                        const frame_header::bytes& header_bytes)
{
    // The CRC covers the header's fields too.
    const size_t covered = frame_header::field_bytes + header.length;
    d_checked.resize(covered + d_format.crc_bytes);
    std::copy_n(payload, header.length,
                std::copy_n(header_bytes.begin(), frame_header::field_bytes, d_checked.begin()));
    append_crc(d_checked.data(), covered, d_format.crc_bytes);

    const size_t carriers = d_map.data_size(), symbols = d_format.symbols(header);
    const size_t first_payload = d_format.preamble_symbols + d_format.header_symbols;
    d_data.resize(symbols * carriers);
    d_map.extract(d_format.preamble.data(), d_format.preamble_symbols, d_data.data());
    d_header_codec.encode({header_bytes.size(), {}, d_format.header_symbols}, header_bytes.data(),
                          &d_data[d_format.preamble_symbols * carriers]);
    d_payload_codec.encode(
        {header.length + d_format.crc_bytes, header.scheme, symbols - first_payload},
        &d_checked[frame_header::field_bytes], &d_data[first_payload * carriers]);

    d_samples.resize(d_bank->samples_in(2 * symbols));
    cfloat* out = d_samples.data();
    for (size_t l = 0; l < symbols; l += batch) {
        const size_t count = std::min(batch, symbols - l), written = d_bank->output_size(2 * count);
        d_map.allocate(&d_data[l * carriers], count, l, d_vectors.data());
        oqam_stagger(d_vectors.data(), count, d_map.subcarriers(), l, d_halves.data());
        d_bank->execute(d_halves.data(), 2 * count, out);
        out += written;
    }
    d_bank->finish(out);
    limit_peak(d_samples);
    return d_samples;
}

} // namespace gr::fbmc_oqam::dsp
