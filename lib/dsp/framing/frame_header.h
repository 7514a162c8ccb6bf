// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "mcs.h"

#include <array>

namespace gr::fbmc_oqam::dsp {

constexpr size_t max_payload = 16384;

struct frame_header {
    /// The fields, then three bytes of their CRC.
    using bytes = std::array<uint8_t, 8>;
    static constexpr size_t field_bytes(int format) { return format == 1 ? 3 : 5; }
    static constexpr size_t size(int format) { return field_bytes(format) + 3; }
    /// What format 2's fields can hold.
    static constexpr size_t most_packets = 1 << 10, most_length = (1 << 20) - 1;
    enum class status { valid, damaged, unsupported };

    mcs scheme;
    /// In format 1 the packet's bytes, and in format 2 those of the packet_chain.
    size_t length = 0;
    size_t packets = 1;
    bool has_sparse_pilots = false;

    bytes pack() const;
    /// Changes this header only if the bytes are valid.
    status unpack(int format, const bytes& packed);
};

} // namespace gr::fbmc_oqam::dsp
