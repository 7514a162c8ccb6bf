// SPDX-License-Identifier: GPL-3.0-or-later
#include "payload_decoder.h"

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr double known_clock_offset = 20e-6;

} // namespace

payload_decoder::payload_decoder(const frame_format& format, const receiver_settings& settings)
    : d_format(format), d_repairs(format.plan.subcarriers), d_reader(format),
      d_tones(format.plan, settings.antennas), d_offsets(format.plan), d_turner(format.plan),
      d_grid(format.plan, settings.antennas, settings.estimation, settings.equalization),
      d_codec(format.plan.data.size())
{
}

/// The frame's vectors, free of the offsets that matter.
per_antenna<cfloat*> payload_decoder::read(const antenna_samples& samples, frame_place place,
                                           int64_t limit)
{
    const size_t rows = 2 * d_format.symbols(d_frame.header);
    auto vectors = d_reader.read(samples, d_repairs, place, 0, rows, limit);
    d_tones.execute(vectors, rows);
    d_offsets.execute(d_tones);
    d_frame.carrier_offset =
        place.offsets.frequency + d_offsets.carrier_offset() / d_format.plan.subcarriers;
    const auto measured = d_offsets.clock_offset();
    d_frame.clock_offset =
        measured.deviation <= known_clock_offset ? std::optional(measured.value) : std::nullopt;

    // Small offsets only turn each subcarrier slowly, which is cheap to undo. Reading again
    // pays once subcarriers move by this share of their spacing, or the last symbol of its length.
    const double tolerable = 0.06 / (1 << d_frame.header.scheme.bits_per_symbol / 2);
    const auto& occupied = d_format.plan.occupied;
    const int lever = std::max({-occupied.front(), occupied.back(), int(rows / 2)});
    const double clock = d_offsets.likely_clock_offset();
    place.offsets.clock = std::abs(clock) * lever > tolerable ? clock : 0;
    double carrier_left = d_offsets.carrier_offset();
    if (place.offsets.clock != 0 || std::abs(carrier_left) > tolerable) {
        place.offsets.frequency = d_frame.carrier_offset;
        carrier_left = 0;
        vectors = d_reader.read(samples, d_repairs, place, 0, rows, limit);
    }
    for (size_t antenna = 0; antenna < samples.size(); ++antenna)
        d_turner.execute(vectors[antenna], rows, carrier_left, clock - place.offsets.clock);
    return vectors;
}

bool payload_decoder::decode(const antenna_samples& samples, const frame_place& place,
                             int64_t limit)
{
    const frame_header& header = d_frame.header;
    const size_t symbols = d_format.payload_symbols(header), end = d_format.symbols(header);
    const auto vectors = read(samples, place, limit);
    float* soft_bits =
        d_grid.execute(vectors, d_tones.beams(),
                       {end - symbols, end, header.scheme.bits_per_symbol}, d_frame.view);

    const auto fields = header.pack();
    const size_t covered = frame_header::field_bytes + header.length;
    d_checked.resize(covered + d_format.crc_bytes);
    uint8_t* payload = std::copy_n(fields.begin(), frame_header::field_bytes, d_checked.data());
    d_codec.decode({header.length + d_format.crc_bytes, header.scheme, symbols}, soft_bits,
                   payload);
    d_frame.payload = payload;
    return d_frame.is_intact = has_crc(d_checked.data(), covered, d_format.crc_bytes);
}

const received_frame& payload_decoder::execute(const antenna_samples& samples,
                                               const frame_place& place, const frame_header& header,
                                               int64_t limit)
{
    d_frame.header = header;
    d_frame.start = place.start;
    const int64_t ramp = d_format.plan.prototype.size() / 2;
    const stretch whole{place.start, limit}, steady{whole.first + ramp, whole.end - ramp};
    d_repairs.start(samples, whole);
    while (!decode(samples, place, limit) && d_repairs.next(samples, whole, steady))
        ;
    return d_frame;
}

} // namespace gr::fbmc_oqam::dsp
