// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/coding/ldpc_decoder.h"
#include "packet_chain.h"

namespace gr::fbmc_oqam::dsp {

/// A payload of format 2, between its blocks' messages and its symbols: the LDPC code, scrambling
/// and interleaving.
///
/// Symbols and soft bits are the payload's rows, as wide as the data of the frame's plan. With
/// sparse pilots that includes the pilots' places, which are left alone.
class block_codec
{
public:
    /// Null pilots stand for the comb.
    explicit block_codec(const sparse_pilots* pilots) : d_pilots(pilots) {}

    /// Writes the symbols of the blocks that are known.
    void encode(const block_layout& layout, const block_messages& messages, cfloat* symbols);

    struct progress {
        size_t unknown = 0;
        /// The most that the soft bits tell of any of those, over the length of its message.
        /// A block needs 1.1 to 1.3.
        float promise = 0;
    };
    /// Takes ln P(1) / P(0) of each bit, and tries the blocks that are not yet known. For those
    /// that fail, it moves the soft bits towards what the decoder believes.
    progress decode(const block_layout& layout, float* soft_bits, block_messages& messages);
    /// After that, writes the mean of each symbol, and the variance of those that are not known.
    void expect(const block_layout& layout, const float* soft_bits, const block_messages& messages,
                cfloat* means, float* variances);

private:
    template <class Use>
    void for_each_block(const block_layout& layout, const block_messages& messages, bool known,
                        Use use);
    void list_cells(size_t count);
    const ldpc_code& code_for(size_t message_bits, size_t cells, int bits_per_symbol);
    /// Between the soft bits and d_ratios, for symbols of `width` bits.
    void gather(const ldpc_code& code, const float* soft_bits, int width);
    void scatter(const ldpc_code& code, float* soft_bits, int width);

    const sparse_pilots* d_pilots;
    /// Each cell's place among the symbols, if there are pilots between them.
    std::vector<uint32_t> d_cells;
    /// For the block in hand: its symbols' places, and its part of the scrambler.
    std::vector<uint32_t> d_places;
    const uint8_t* d_flips = nullptr;
    std::vector<uint8_t> d_scrambler, d_bits, d_coded, d_sent, d_air;
    /// A frame's blocks differ by one cell at most.
    std::optional<ldpc_code> d_codes[2];
    ldpc_decoder d_decoder;
    aligned_vector<float> d_ratios, d_sent_ratios;
    aligned_vector<cfloat> d_symbols;
};

} // namespace gr::fbmc_oqam::dsp
