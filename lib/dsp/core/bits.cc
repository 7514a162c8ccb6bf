// SPDX-License-Identifier: GPL-3.0-or-later
#include "bits.h"

#include <cstring>
#include <endian.h>

namespace gr::fbmc_oqam::dsp {

// One multiplication moves all eight bits, between a byte and the low bits of eight bytes.
constexpr uint64_t spread = 0x8040201008040201, low_bits = 0x0101010101010101;

void unpack_bits(const uint8_t* bytes, size_t count, uint8_t* bits)
{
    for (size_t i = 0; i < count; ++i) {
        const uint64_t eight = htole64((bytes[i] * spread >> 7) & low_bits);
        std::memcpy(bits + 8 * i, &eight, 8);
    }
}

void pack_bits(const uint8_t* bits, size_t count, uint8_t* bytes)
{
    for (size_t i = 0; i < count; ++i) {
        uint64_t eight;
        std::memcpy(&eight, bits + 8 * i, 8);
        bytes[i] = (le64toh(eight) & low_bits) * spread >> 56;
    }
}

} // namespace gr::fbmc_oqam::dsp
