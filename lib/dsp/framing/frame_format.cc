// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_format.h"

#include "dsp/core/sequence.h"
#include "dsp/waveform/carrier_map.h"
#include "field_codec.h"

#include <zlib.h>

namespace gr::fbmc_oqam::dsp {
namespace {

/// The header's 108 coded bits are sent about three times, so that it outlasts any payload.
constexpr size_t least_header_bits = 320;
/// With fewer pairs of neighbouring tones, a preamble cannot be told from noise.
constexpr size_t least_tone_pairs = 18;
/// The receiver holds a whole frame.
constexpr size_t most_frame_samples = 1 << 24;

} // namespace

std::string mcs::name() const
{
    constexpr const char *modulations[] = {"qpsk", "16qam", "64qam", "256qam"},
                         *rates[] = {"", "-1/2", "-2/3", "-3/4"};
    return std::string(modulations[bits_per_symbol / 2 - 1]) + rates[int(rate)];
}

std::vector<mcs> mcs::all()
{
    std::vector<mcs> schemes;
    for (int code = 0; code < 16; ++code)
        schemes.push_back({2 + 2 * (code / 4), code_rate(code % 4)});
    return schemes;
}

mcs mcs::named(const std::string& name)
{
    const auto schemes = all();
    const auto found = std::find_if(schemes.begin(), schemes.end(),
                                    [&](const mcs& scheme) { return scheme.name() == name; });
    require(found != schemes.end(), "mcs is '", name, "'; it must be one such as qpsk-1/2");
    return *found;
}

void append_crc(uint8_t* bytes, size_t count, size_t crc_bytes)
{
    const uint32_t crc = ::crc32(0, bytes, count);
    for (size_t i = 0; i < crc_bytes; ++i)
        bytes[count + i] = crc >> 8 * i;
}

bool has_crc(const uint8_t* bytes, size_t count, size_t crc_bytes)
{
    const uint32_t crc = ::crc32(0, bytes, count);
    for (size_t i = 0; i < crc_bytes; ++i)
        if (bytes[count + i] != uint8_t(crc >> 8 * i))
            return false;
    return true;
}

frame_header::bytes frame_header::pack() const
{
    const int first =
        air_format_version << 4 | (scheme.bits_per_symbol / 2 - 1) << 2 | int(scheme.rate);
    bytes packed{uint8_t(first), uint8_t(length >> 8), uint8_t(length)};
    append_crc(packed.data(), field_bytes, field_bytes);
    return packed;
}

frame_header::status frame_header::unpack(const bytes& packed)
{
    if (!has_crc(packed.data(), field_bytes, field_bytes))
        return status::damaged;
    const size_t size = packed[1] << 8 | packed[2];
    if (packed[0] >> 4 != air_format_version || size < 1 || size > max_payload)
        return status::unsupported;
    scheme = {2 + 2 * (packed[0] >> 2 & 3), code_rate(packed[0] & 3)};
    length = size;
    return status::valid;
}

frame_format::frame_format(const carrier_plan& plan)
    : plan(plan), preamble(preamble_symbols * plan.subcarriers),
      header_symbols(ceil_div(least_header_bits, 2 * plan.data.size()))
{
    require(!plan.pattern, "the profile's pilot_pattern is not comb; packets need the comb");
    // The tones take the parity of the comb, so that its pilots are among them.
    const int parity = plan.pilot_spacing / 2 % 2;
    const auto bits = pseudo_random_bits(plan.pilots.size() + plan.data.size());
    std::vector<cfloat> data(preamble_symbols * plan.data.size());
    for (size_t i = 0; i < plan.data.size(); ++i)
        for (size_t l = 0; l < preamble_symbols && wrap(plan.data[i], 2) == parity; ++l)
            data[l * plan.data.size() + i] =
                cfloat(1, 1) * ((bits[plan.pilots.size() + i] + l) % 2 ? -1.f : 1.f);
    carrier_map(plan).allocate(data.data(), preamble_symbols, 0, preamble.data());
    for (const int k : plan.occupied)
        if (wrap(k, 2) == parity) {
            tones.push_back(k);
            tone_signs.push_back(preamble[plan.bin(k)].real() > 0 ? 1 : -1);
        }

    const size_t pairs = tones.size() - runs_of(tones, 2).size();
    require(pairs >= least_tone_pairs, "the profile's ", plan.occupied.size(),
            " occupied subcarriers give the preamble ", pairs, " pairs of tones; packets need ",
            least_tone_pairs, ", so occupy about 42 or more, in wide bands");
    const size_t longest = samples_in(2 * symbols({{}, max_payload}));
    require(longest <= most_frame_samples, "the profile's longest frame has ", longest,
            " samples; the limit is ", most_frame_samples, ", so occupy more of the subcarriers");
}

size_t frame_format::payload_symbols(const frame_header& header) const
{
    return ceil_div(field_codec::coded_bits(header.length + crc_bytes, header.scheme.rate),
                    plan.data.size() * header.scheme.bits_per_symbol);
}

} // namespace gr::fbmc_oqam::dsp
