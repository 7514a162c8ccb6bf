// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

namespace gr::fbmc_oqam::dsp {

/// The pseudo-random bits behind pilot signs, preamble signs and scrambling:
/// b[i] = b[i - 18] xor b[i - 23], where b[0] ... b[22] spell 0x5A3C96 from the top.
inline std::vector<uint8_t> pseudo_random_bits(size_t count, size_t first = 0)
{
    std::vector<uint8_t> bits(first + count);
    for (size_t i = 0; i < bits.size(); ++i)
        bits[i] = i < 23 ? 0x5A3C96 >> (22 - i) & 1 : bits[i - 18] ^ bits[i - 23];
    bits.erase(bits.begin(), bits.begin() + first);
    return bits;
}

/// A step that visits every place once, and keeps nearby steps far apart: the golden section.
inline size_t stride_for(size_t places)
{
    size_t stride = (382 * places + 999) / 1000;
    while (std::gcd(stride, places) != 1)
        ++stride;
    return stride;
}

} // namespace gr::fbmc_oqam::dsp
