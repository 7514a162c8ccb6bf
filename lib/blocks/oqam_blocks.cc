// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/oqam_postprocessor.h>
#include <gnuradio/fbmc_oqam/oqam_preprocessor.h>

#include "dsp/waveform/oqam.h"
#include "grouper.h"
#include "link_blocks.h"
#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

class preprocessor : public stream_block, public oqam_preprocessor
{
public:
    preprocessor(int size, const std::string& length_tag)
        : gr::block("oqam_preprocessor", ports(1, {size * sizeof(cfloat)}),
                    ports(1, {size * sizeof(cfloat)})),
          stream_block({2, 1}, length_tag), d_size(size)
    {
    }

private:
    void process(size_t count) override
    {
        cfloat* out = output<cfloat>(0, 2 * count);
        dsp::oqam_stagger(input<cfloat>(0), count, d_size, position(), out);
        get_tags_in_range(d_tags, 0, input_offset(), input_offset() + count, quadrature_key());
        for (const gr::tag_t& tag : d_tags) {
            size_t size = 0;
            const cfloat* extra =
                pmt::is_c32vector(tag.value) ? pmt::c32vector_elements(tag.value, size) : nullptr;
            if (size != size_t(d_size))
                continue;
            const size_t l = tag.offset - input_offset();
            d_halves.resize(2 * size);
            dsp::oqam_stagger(extra, 1, d_size, position() + l, d_halves.data());
            for (size_t i = 0; i < 2 * size; ++i)
                out[2 * l * size + i] += cfloat(0, 1) * d_halves[i];
        }
    }
    bool forwards(const pmt::pmt_t& key) const override { return !pmt::eq(key, quadrature_key()); }

    std::vector<gr::tag_t> d_tags;
    std::vector<cfloat> d_halves;
    int d_size;
};

class postprocessor : public stream_block, public oqam_postprocessor
{
public:
    postprocessor(int size, const std::string& length_tag)
        : gr::block("oqam_postprocessor", ports(1, {size * sizeof(cfloat), size * sizeof(float)}),
                    ports(1, {size * sizeof(cfloat), size * sizeof(float)})),
          stream_block({1, 2}, length_tag), d_size(size), d_symbols(2 * size), d_variances(2 * size)
    {
    }

    bool check_topology(int inputs, int outputs) override { return outputs <= inputs; }

private:
    void process(size_t count) override
    {
        uint64_t symbol = position() / 2;
        d_symbols.feed(input<cfloat>(0), count * d_size, [&](const cfloat* in, size_t pairs) {
            dsp::oqam_destagger(in, pairs, d_size, symbol, output<cfloat>(0, pairs));
            symbol += pairs;
        });
        if (input<float>(1))
            d_variances.feed(input<float>(1), count * d_size, [&](const float* in, size_t pairs) {
                if (float* out = output<float>(1, pairs))
                    dsp::oqam_merge_variance(in, pairs, d_size, out);
            });
    }
    // Half a symbol is no symbol.
    uint64_t burst_length(uint64_t items) const override { return items / 2; }
    void finish() override
    {
        d_symbols.clear();
        d_variances.clear();
    }

    int d_size;
    grouper<cfloat> d_symbols;
    grouper<float> d_variances;
};

} // namespace

oqam_preprocessor::sptr oqam_preprocessor::make(int subcarriers, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<preprocessor>(dsp::checked_subcarriers(subcarriers),
                                                   length_tag);
}

oqam_postprocessor::sptr oqam_postprocessor::make(int subcarriers, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<postprocessor>(dsp::checked_subcarriers(subcarriers),
                                                    length_tag);
}

} // namespace gr::fbmc_oqam
