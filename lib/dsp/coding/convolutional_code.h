// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/common.h"

#include <memory>

namespace gr::fec {
class generic_encoder;
}

namespace gr::fbmc_oqam::dsp {

/// gr-fec's rate-1/2 code of constraint length 7 (polynomials 109 and 79), ended by six zeros.
///
/// gr-fec encodes. Its decoder has 8-bit metrics, and would take a whole core at the rates of
/// the wide profile, so the Viterbi decoder here is a 16-bit one for wider vectors.
class convolutional_code
{
public:
    static constexpr size_t tail = 6;
    static constexpr size_t coded_size(size_t bits) { return 2 * (bits + tail); }

    explicit convolutional_code(size_t most_bits);

    /// Bits are held one to a byte. Writes coded_size(count) of them.
    void encode(const uint8_t* bits, size_t count, uint8_t* coded);
    /// Reads coded_size(count) finite ratios ln P(1)/P(0), at any scale; 0 is an erasure.
    void decode(const float* ratios, size_t count, uint8_t* bits);

private:
    std::shared_ptr<gr::fec::generic_encoder> d_encoder;
    aligned_vector<int16_t> d_soft;
    /// For every sixteen steps, one word of decisions per state.
    aligned_vector<uint16_t> d_decisions;
    std::vector<uint8_t> d_packed, d_unpacked;
};

} // namespace gr::fbmc_oqam::dsp
