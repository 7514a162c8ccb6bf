// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_blocks.h"

#include "dsp/waveform/pattern_map.h"
#include "grouper.h"
#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

template <class Map>
class allocator : public stream_block, public carrier_allocator
{
public:
    allocator(Map map, const dsp::carrier_plan& plan, const std::string& length_tag)
        : gr::block("carrier_allocator", ports(1, {sizeof(cfloat)}),
                    ports(1, {map.subcarriers() * sizeof(cfloat)})),
          stream_block({map.group(), map.data_size()}, length_tag), d_map(std::move(map)),
          d_data(d_map.data_size())
    {
        const size_t size = d_map.subcarriers();
        for (size_t l = 0; plan.pattern && l < d_map.group(); ++l) {
            const cfloat* vector = &plan.pattern->quadrature[l * size];
            if (std::any_of(vector, vector + size, [](cfloat value) { return value != cfloat{}; }))
                d_quadrature.emplace_back(l, pmt::init_c32vector(size, vector));
        }
    }

private:
    auto allocate()
    {
        return [this](const cfloat* data, size_t groups) {
            const size_t vectors = groups * d_map.group();
            for (const auto& [place, vector] : d_quadrature)
                for (size_t l = place; l < vectors; l += d_map.group())
                    add_item_tag(0, output_offset(0) + l, quadrature_key(), vector);
            d_map.allocate(data, groups, d_symbol, output<cfloat>(0, vectors));
            d_symbol += vectors;
        };
    }
    void process(size_t count) override { d_data.feed(input<cfloat>(0), count, allocate()); }
    void finish() override
    {
        if (is_discarding())
            d_data.clear();
        d_data.finish(allocate());
        d_symbol = 0;
    }
    uint64_t burst_length(uint64_t items) const override
    {
        return dsp::ceil_div(items, d_map.data_size()) * d_map.group();
    }

    Map d_map;
    grouper<cfloat> d_data;
    uint64_t d_symbol = 0;
    /// The vectors of a group that have imaginary pilots.
    std::vector<std::pair<size_t, pmt::pmt_t>> d_quadrature;
};

template <class Map>
class deallocator : public stream_block, public carrier_deallocator
{
public:
    deallocator(Map map, const std::string& length_tag)
        : gr::block(
              "carrier_deallocator",
              ports(1, {map.subcarriers() * sizeof(cfloat), map.subcarriers() * sizeof(float)}),
              ports(1, {sizeof(cfloat), sizeof(float)})),
          stream_block({map.data_size(), map.group()}, length_tag), d_map(std::move(map)),
          d_symbols(d_map.group() * d_map.subcarriers()),
          d_variances(d_map.group() * d_map.subcarriers())
    {
    }

    bool check_topology(int inputs, int outputs) override { return outputs <= inputs; }

private:
    template <class T>
    void extract(grouper<T>& values, size_t port, size_t count)
    {
        if (input<T>(port))
            values.feed(input<T>(port), count * d_map.subcarriers(),
                        [=](const T* in, size_t groups) {
                            if (T* out = output<T>(port, groups * d_map.data_size()))
                                d_map.extract(in, groups, out);
                        });
    }
    void process(size_t count) override
    {
        extract(d_symbols, 0, count);
        extract(d_variances, 1, count);
    }
    void finish() override
    {
        d_symbols.clear();
        d_variances.clear();
    }
    uint64_t burst_length(uint64_t items) const override
    {
        return items / d_map.group() * d_map.data_size();
    }

    Map d_map;
    grouper<cfloat> d_symbols;
    grouper<float> d_variances;
};

} // namespace

carrier_allocator::sptr make_carrier_allocator(const dsp::carrier_plan& plan,
                                               const std::string& length_tag)
{
    return dsp::with_map(plan, [&](auto map) -> carrier_allocator::sptr {
        return gnuradio::make_block_sptr<allocator<decltype(map)>>(std::move(map), plan,
                                                                   length_tag);
    });
}

carrier_deallocator::sptr make_carrier_deallocator(const dsp::carrier_plan& plan,
                                                   const std::string& length_tag)
{
    return dsp::with_map(plan, [&](auto map) -> carrier_deallocator::sptr {
        return gnuradio::make_block_sptr<deallocator<decltype(map)>>(std::move(map), length_tag);
    });
}

carrier_allocator::sptr carrier_allocator::make(const profile& link, const std::string& length_tag)
{
    return make_carrier_allocator(dsp::plan_of(link), length_tag);
}

carrier_deallocator::sptr carrier_deallocator::make(const profile& link,
                                                    const std::string& length_tag)
{
    return make_carrier_deallocator(dsp::plan_of(link), length_tag);
}

} // namespace gr::fbmc_oqam
