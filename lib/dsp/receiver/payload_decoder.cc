// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_decoder.h"

#include "dsp/core/averages.h"
#include "dsp/waveform/oqam.h"

namespace gr::fbmc_oqam::dsp {
namespace {

/// Half-symbols equalized at once, and room for those that the equalizer held back before.
constexpr size_t batch = 8, held_rows = batch + 2;
/// Twice the clock offset that the receiver is meant for; more is a fault of the estimate.
constexpr double most_clock_offset = 200e-6;

} // namespace

payload_decoder::payload_decoder(const frame_format& format, const estimator_settings& estimation,
                                 const equalizer_settings& equalization)
    : d_format(format), d_map(format.plan), d_reader(format), d_measured(format.plan),
      d_estimator(format.plan, true, estimation), d_equalizer(format.plan, equalization),
      d_codec(d_map.data_size()), d_estimates(d_estimator.latency * d_estimator.pilots()),
      d_halves(held_rows * d_map.subcarriers()), d_symbol(d_map.subcarriers()),
      d_channel(d_halves.size()), d_errors(d_estimates.size()), d_noise(d_estimator.latency),
      d_half_variances(d_halves.size()), d_symbol_variances(d_symbol.size())
{
    require(equalization.kind != interpolation::none,
            "interpolation is 'none'; pilot estimates need interpolating");
    d_frame.channel.resize(format.plan.occupied.size());
}

/// Takes this many more equalized half-symbols, and passes on the payload in every whole pair.
void payload_decoder::collect(size_t rows)
{
    const size_t size = d_map.subcarriers(), carriers = d_map.data_size();
    const size_t first_payload = d_format.preamble_symbols + d_format.header_symbols;
    d_held_halves += rows;
    size_t row = 0;
    for (; row + 2 <= d_held_halves; row += 2, ++d_collected) {
        if (d_collected < first_payload)
            continue;
        const size_t at = (d_collected - first_payload) * carriers;
        oqam_destagger(&d_halves[row * size], 1, size, d_collected, d_symbol.data());
        oqam_merge_variance(&d_half_variances[row * size], 1, size, d_symbol_variances.data());
        d_map.extract(d_symbol.data(), 1, &d_frame.symbols[at]);
        d_map.extract(d_symbol_variances.data(), 1, &d_variances[at]);
        std::transform(d_measured.interference().begin(), d_measured.interference().end(),
                       &d_variances[at], &d_variances[at], std::plus<>());
    }
    d_held_halves -= row;
    if (row > 0) {
        std::copy_n(&d_halves[row * size], d_held_halves * size, d_halves.data());
        std::copy_n(&d_half_variances[row * size], d_held_halves * size, d_half_variances.data());
    }
}

void payload_decoder::equalize(const cfloat* vectors, size_t rows)
{
    const size_t size = d_map.subcarriers(), pilots = d_estimator.pilots();
    // Only the payload is equalized, and the rows before it that a multi-tap equalizer reads.
    d_collected =
        d_format.preamble_symbols + d_format.header_symbols - ceil_div(d_equalizer.reach(), 2);
    const size_t first_row = 2 * d_collected;
    bool has_channel = false;
    const auto output = [&] {
        return equalizer::output{&d_halves[d_held_halves * size],
                                 &d_half_variances[d_held_halves * size],
                                 has_channel ? nullptr : d_channel.data()};
    };

    d_estimator.reset();
    d_estimator.set_jammed(d_measured.jammed_pilots());
    d_estimator.push(vectors, rows);
    double signal = 0, noise = 0;
    for (size_t done = 0; const size_t ready = d_estimator.ready(true); done += ready) {
        d_estimator.pull(true, d_estimates.data(), d_errors.data(), d_noise.data());
        signal += energy(d_estimates.data(), ready * pilots) / pilots;
        noise += double(d_noise[0]) * ready;
        d_equalizer.set_delay_profile(d_estimator.delay_profile());
        for (size_t row = first_row - std::min(first_row, done); row < ready; row += batch) {
            const size_t count = std::min(batch, ready - row),
                         made = d_equalizer.output_size(count);
            d_equalizer.execute({vectors + (done + row) * size, &d_estimates[row * pilots],
                                 &d_errors[row * pilots], &d_noise[row]},
                                count, output());
            has_channel |= made > 0;
            collect(made);
        }
    }
    const size_t rest = d_equalizer.output_size(d_equalizer.reach());
    d_equalizer.finish(output());
    collect(rest);

    d_frame.snr = signal / noise;
    std::transform(d_format.plan.occupied.begin(), d_format.plan.occupied.end(),
                   d_frame.channel.begin(),
                   [this](int k) { return d_channel[d_format.plan.bin(k)]; });
}

const received_frame& payload_decoder::execute(const sample_store& samples, frame_place place,
                                               const frame_header& header, int64_t limit)
{
    const size_t rows = 2 * d_format.symbols(header), symbols = d_format.payload_symbols(header);
    const cfloat* vectors = d_reader.read(samples, place, 0, rows, limit);
    d_measured.execute(vectors, rows);
    d_frame.carrier_offset =
        place.offsets.frequency + d_measured.carrier_offset() / d_map.subcarriers();
    d_frame.clock_offset =
        std::clamp(d_measured.clock_offset(), -most_clock_offset, most_clock_offset);
    // Small offsets only turn each subcarrier slowly, which the estimator follows. Reading again
    // pays once subcarriers move by this share of their spacing, or the last symbol of its length.
    const double tolerable = 0.06 / (1 << header.scheme.bits_per_symbol / 2);
    const auto& occupied = d_format.plan.occupied;
    const int lever = std::max({-occupied.front(), occupied.back(), int(rows / 2)});
    place.offsets.clock =
        std::abs(d_frame.clock_offset) * lever > tolerable ? d_frame.clock_offset : 0;
    if (place.offsets.clock != 0 || std::abs(d_measured.carrier_offset()) > tolerable) {
        place.offsets.frequency = d_frame.carrier_offset;
        vectors = d_reader.read(samples, place, 0, rows, limit);
    }
    d_frame.symbols.resize(symbols * d_map.data_size());
    d_variances.resize(d_frame.symbols.size());
    equalize(vectors, rows);

    const auto fields = header.pack();
    const size_t covered = frame_header::field_bytes + header.length;
    d_checked.resize(covered + d_format.crc_bytes);
    uint8_t* payload = std::copy_n(fields.begin(), frame_header::field_bytes, d_checked.data());
    d_codec.decode({header.length + d_format.crc_bytes, header.scheme, symbols},
                   d_frame.symbols.data(), d_variances.data(), payload);
    d_frame.is_intact = has_crc(d_checked.data(), covered, d_format.crc_bytes);
    d_frame.header = header;
    d_frame.payload = payload;
    d_frame.start = place.start;
    return d_frame;
}

} // namespace gr::fbmc_oqam::dsp
