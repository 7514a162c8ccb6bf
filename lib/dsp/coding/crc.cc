// SPDX-License-Identifier: GPL-3.0-or-later
#include "crc.h"

#include <zlib.h>

#include <algorithm>
#include <array>

namespace gr::fbmc_oqam::dsp {
namespace {

std::array<uint8_t, 4> crc_of(const uint8_t* bytes, size_t count)
{
    const uint32_t crc = ::crc32(0, bytes, count);
    return {uint8_t(crc), uint8_t(crc >> 8), uint8_t(crc >> 16), uint8_t(crc >> 24)};
}

} // namespace

void append_crc(uint8_t* bytes, size_t count, size_t crc_bytes)
{
    std::copy_n(crc_of(bytes, count).begin(), crc_bytes, bytes + count);
}

bool has_crc(const uint8_t* bytes, size_t count, size_t crc_bytes)
{
    return std::equal(bytes + count, bytes + count + crc_bytes, crc_of(bytes, count).begin());
}

} // namespace gr::fbmc_oqam::dsp
