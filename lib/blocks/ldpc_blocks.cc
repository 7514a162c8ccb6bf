// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/ldpc_decoder.h>
#include <gnuradio/fbmc_oqam/ldpc_encoder.h>

#include "dsp/coding/ldpc_decoder.h"
#include "dsp/core/bits.h"
#include "grouper.h"
#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

dsp::ldpc_code code_for(int message_bytes, int coded_bytes)
{
    dsp::require(message_bytes >= 3 && message_bytes <= 1056, "message_bytes is ", message_bytes,
                 "; it must be between 3 and 1056");
    // Higher rates would leave some of the core's parity unsent, and never decode.
    const int least =
        int(dsp::ceil_div(message_bytes <= 36 ? 12 * message_bytes + 20 : 11 * message_bytes, 10));
    dsp::require(coded_bytes >= least && coded_bytes <= 16384, "coded_bytes is ", coded_bytes,
                 "; for ", message_bytes, " message bytes it must be between ", least,
                 " and 16384");
    return dsp::ldpc_code::fitting(8 * message_bytes, 8 * coded_bytes);
}

/// Turns each group of items into a group of bytes. Zeros fill a burst's last group.
template <class T>
class group_block : public stream_block
{
protected:
    group_block(size_t items, size_t bytes, const std::string& length_tag)
        : stream_block({bytes, items}, length_tag), d_bits(8 * bytes), d_groups(items)
    {
    }

    /// Fills d_bits.
    virtual void convert(const T* group) = 0;

    std::vector<uint8_t> d_bits;

private:
    auto writer()
    {
        return [this](const T* in, size_t groups) {
            for (size_t i = 0; i < groups; ++i) {
                convert(in + i * d_rate.in);
                dsp::pack_bits(d_bits.data(), d_rate.out, output<uint8_t>(0, d_rate.out));
            }
        };
    }
    void process(size_t count) override { d_groups.feed(input<T>(0), count, writer()); }
    void finish() override { d_groups.finish(writer()); }
    uint64_t burst_length(uint64_t items) const override
    {
        return dsp::ceil_div(items, d_rate.in) * d_rate.out;
    }

    grouper<T> d_groups;
};

class encoder : public group_block<uint8_t>, public ldpc_encoder
{
public:
    encoder(const dsp::ldpc_code& code, const std::string& length_tag)
        : gr::block("ldpc_encoder", ports(1, {1}), ports(1, {1})),
          group_block(code.message_bits() / 8, code.coded_bits() / 8, length_tag), d_code(code),
          d_message(code.message_bits())
    {
    }

private:
    void convert(const uint8_t* bytes) override
    {
        dsp::unpack_bits(bytes, d_message.size() / 8, d_message.data());
        d_code.encode(d_message.data(), d_bits.data());
    }

    dsp::ldpc_code d_code;
    std::vector<uint8_t> d_message;
};

class decoder : public group_block<float>, public ldpc_decoder
{
public:
    decoder(const dsp::ldpc_code& code, int iterations, const std::string& length_tag)
        : gr::block("ldpc_decoder", ports(1, {sizeof(float)}), ports(1, {1})),
          group_block(code.coded_bits(), code.message_bits() / 8, length_tag), d_code(code),
          d_iterations(iterations)
    {
        dsp::require(iterations >= 1 && iterations <= 1000, "iterations is ", iterations,
                     "; it must be between 1 and 1000");
    }

private:
    void convert(const float* ratios) override
    {
        if (!d_decoder.decode(d_code, ratios, d_iterations, d_bits.data()).is_codeword &&
            !is_discarding())
            add_item_tag(0, output_offset(0), d_failure_key, pmt::PMT_T);
    }

    const pmt::pmt_t d_failure_key = pmt::intern("ldpc_failed");
    dsp::ldpc_code d_code;
    dsp::ldpc_decoder d_decoder;
    int d_iterations;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(int message_bytes, int coded_bytes,
                                      const std::string& length_tag)
{
    return gnuradio::make_block_sptr<encoder>(code_for(message_bytes, coded_bytes), length_tag);
}

ldpc_decoder::sptr ldpc_decoder::make(int message_bytes, int coded_bytes, int iterations,
                                      const std::string& length_tag)
{
    return gnuradio::make_block_sptr<decoder>(code_for(message_bytes, coded_bytes), iterations,
                                              length_tag);
}

} // namespace gr::fbmc_oqam
