// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/carrier_plan.h"

#include <array>
#include <string>

/// The air format, which docs/air-format.md specifies.
namespace gr::fbmc_oqam::dsp {

constexpr int air_format_version = 1;
constexpr size_t max_payload = 16384;

enum class code_rate { uncoded, one_half, two_thirds, three_quarters };

/// A modulation and coding scheme.
struct alignas(8) mcs {
    int bits_per_symbol = 2;
    code_rate rate = code_rate::one_half;

    /// "qpsk", "16qam-3/4" and the like.
    std::string name() const;
    static std::vector<mcs> all();
    /// @throws std::invalid_argument unless it is the name of one.
    static mcs named(const std::string& name);
};

/// After `count` bytes come the lowest crc_bytes of their CRC-32, lowest first.
void append_crc(uint8_t* bytes, size_t count, size_t crc_bytes);
bool has_crc(const uint8_t* bytes, size_t count, size_t crc_bytes);

struct frame_header {
    /// Three bytes of fields, then three of their CRC.
    static constexpr size_t field_bytes = 3;
    using bytes = std::array<uint8_t, 2 * field_bytes>;
    enum class status { valid, damaged, unsupported };

    mcs scheme;
    size_t length = 0;

    bytes pack() const;
    /// Changes this header only if the bytes are valid.
    status unpack(const bytes& packed);
};

/// How a profile's frames are laid out.
class frame_format
{
public:
    static constexpr size_t preamble_symbols = 3, crc_bytes = 4;

    /// @throws std::invalid_argument if the profile is too small or too sparse for packets.
    explicit frame_format(const carrier_plan& plan);

    const carrier_plan plan;
    /// The subcarriers of the preamble's tones: every second one. Each has a sign.
    std::vector<int> tones, tone_signs;
    /// preamble_symbols QAM vectors, pilots included.
    std::vector<cfloat> preamble;
    size_t header_symbols;

    size_t payload_symbols(const frame_header& header) const;
    size_t symbols(const frame_header& header) const
    {
        return preamble_symbols + header_symbols + payload_symbols(header);
    }
    /// Samples from the start of the first half-symbol's pulse to the end of the last one's.
    size_t samples_in(size_t halves) const
    {
        return (halves - 1) * plan.subcarriers / 2 + plan.prototype.size();
    }
};

} // namespace gr::fbmc_oqam::dsp
