// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_blocks.h"

#include "dsp/carrier_map.h"
#include "grouper.h"
#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

class allocator : public stream_block
{
public:
    allocator(dsp::carrier_map map, const std::string& length_tag)
        : stream_block("carrier_allocator", ports(1, {sizeof(cfloat)}),
                       ports(1, {map.subcarriers() * sizeof(cfloat)}), {1, map.data_size()},
                       length_tag),
          d_map(std::move(map)), d_data(d_map.data_size())
    {
    }

private:
    auto allocate()
    {
        return [this](const cfloat* data, size_t vectors) {
            d_map.allocate(data, vectors, d_symbol, output<cfloat>(0, vectors));
            d_symbol += vectors;
        };
    }
    void process(size_t count) override { d_data.feed(input<cfloat>(0), count, allocate()); }
    void finish() override
    {
        d_data.finish(allocate());
        d_symbol = 0;
    }

    dsp::carrier_map d_map;
    grouper<cfloat> d_data;
    uint64_t d_symbol = 0;
};

class deallocator : public stream_block
{
public:
    deallocator(dsp::carrier_map map, const std::string& length_tag)
        : stream_block(
              "carrier_deallocator",
              ports(1, {map.subcarriers() * sizeof(cfloat), map.subcarriers() * sizeof(float)}),
              ports(1, {sizeof(cfloat), sizeof(float)}), {map.data_size(), 1}, length_tag),
          d_map(std::move(map))
    {
    }

    bool check_topology(int inputs, int outputs) override { return outputs <= inputs; }

private:
    void process(size_t count) override
    {
        d_map.extract(input<cfloat>(0), count, output<cfloat>(0, count * d_map.data_size()));
        if (float* variances = output<float>(1, count * d_map.data_size()))
            d_map.extract(input<float>(1), count, variances);
    }

    dsp::carrier_map d_map;
};

} // namespace

gr::block_sptr carrier_allocator(const dsp::carrier_plan& plan, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<allocator>(dsp::carrier_map(plan), length_tag);
}

gr::block_sptr carrier_deallocator(const dsp::carrier_plan& plan, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<deallocator>(dsp::carrier_map(plan), length_tag);
}

} // namespace gr::fbmc_oqam
