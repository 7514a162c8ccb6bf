// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fbmc_oqam::dsp {

/// After `count` bytes come the lowest crc_bytes of their CRC-32, lowest first.
void append_crc(uint8_t* bytes, size_t count, size_t crc_bytes);
bool has_crc(const uint8_t* bytes, size_t count, size_t crc_bytes);

} // namespace gr::fbmc_oqam::dsp
