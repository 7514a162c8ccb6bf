// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_blocks.h"

#include "stream_block.h"

namespace gr::fbmc_oqam {
namespace {

class equalizer : public stream_block, public interpolating_equalizer
{
public:
    equalizer(dsp::equalizer kernel, const std::string& length_tag)
        : gr::block(
              "interpolating_equalizer",
              ports(2,
                    {kernel.subcarriers() * sizeof(cfloat), kernel.estimate_size() * sizeof(cfloat),
                     kernel.estimate_size() * sizeof(float), sizeof(float)}),
              ports(1, {kernel.subcarriers() * sizeof(cfloat), kernel.subcarriers() * sizeof(float),
                        kernel.subcarriers() * sizeof(cfloat)})),
          stream_block({1, 1}, length_tag), d_kernel(std::move(kernel))
    {
    }

private:
    void process(size_t count) override
    {
        const uint64_t start = input_offset();
        get_tags_in_range(d_profiles, 1, start, start + count, delay_profile_key());
        size_t done = 0;
        for (const gr::tag_t& tag : d_profiles) {
            equalize(done, tag.offset - start);
            done = tag.offset - start;
            if (pmt::is_f32vector(tag.value))
                d_kernel.set_delay_profile(pmt::f32vector_elements(tag.value));
        }
        equalize(done, count);
    }
    void finish() override { d_kernel.finish(outputs(d_kernel.reach())); }

    void equalize(size_t first, size_t end)
    {
        const size_t pilots = d_kernel.estimate_size();
        const float *errors = input<float>(2), *noise = input<float>(3);
        d_kernel.execute(
            {input<cfloat>(0) + first * d_kernel.subcarriers(), input<cfloat>(1) + first * pilots,
             errors ? errors + first * pilots : nullptr, noise ? noise + first : nullptr},
            end - first, outputs(end - first));
    }
    dsp::equalizer::output outputs(size_t inputs)
    {
        const size_t count = d_kernel.output_size(inputs);
        return {output<cfloat>(0, count), output<float>(1, count), output<cfloat>(2, count)};
    }

    dsp::equalizer d_kernel;
    std::vector<gr::tag_t> d_profiles;
};

} // namespace

interpolating_equalizer::sptr make_interpolating_equalizer(const dsp::carrier_plan& plan,
                                                           const dsp::equalizer_settings& settings,
                                                           const std::string& length_tag)
{
    return gnuradio::make_block_sptr<equalizer>(dsp::equalizer(plan, settings), length_tag);
}

interpolating_equalizer::sptr interpolating_equalizer::make(const profile& link,
                                                            dsp::interpolation kind, bool mmse,
                                                            int taps, const std::string& length_tag)
{
    const dsp::carrier_plan plan = dsp::plan_of(link);
    return make_interpolating_equalizer(
        plan, {kind, mmse, dsp::filters_for(link.subcarriers, link.taps, taps)}, length_tag);
}

} // namespace gr::fbmc_oqam
