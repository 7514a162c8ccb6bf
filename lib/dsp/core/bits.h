// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::fbmc_oqam::dsp {

/// Bytes to bits, most significant first.
void unpack_bits(const uint8_t* bytes, size_t count, uint8_t* bits);
/// The inverse: reads 8 * count bits.
void pack_bits(const uint8_t* bits, size_t count, uint8_t* bytes);

} // namespace gr::fbmc_oqam::dsp
