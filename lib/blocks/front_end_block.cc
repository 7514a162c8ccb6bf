// SPDX-License-Identifier: GPL-3.0-or-later
#include "front_end_block.h"

#include "dsp/waveform/design.h"
#include "stream_block.h"
#include "tag_values.h"

namespace gr::fbmc_oqam {
namespace {

class front_end_block : public stream_block, public front_end
{
public:
    front_end_block(const dsp::front_end_settings& settings, double sample_rate,
                    const std::string& length_tag)
        : gr::block("front_end", ports(1, {sizeof(cfloat)}), ports(1, {sizeof(cfloat)})),
          stream_block(rough_rate(settings), length_tag), d_kernel(settings),
          d_sample_rate(sample_rate)
    {
    }

private:
    static rate rough_rate(const dsp::front_end_settings& settings)
    {
        constexpr uint64_t whole = 1 << 16;
        const uint64_t radio = std::max<int64_t>(std::llround(settings.ratio * whole), 1);
        return settings.transmits ? rate{radio, whole} : rate{whole, radio};
    }

    void write(const dsp::aligned_vector<cfloat>& samples)
    {
        if (cfloat* out = output<cfloat>(0, samples.size()))
            std::copy(samples.begin(), samples.end(), out);
    }
    void process(size_t count) override
    {
        if (position() == 0 && !d_kernel.settings.transmits)
            add_item_tag(0, output_offset(0), origin_key(),
                         pmt::make_tuple(pmt::from_uint64(input_offset()),
                                         pmt::from_double(d_kernel.settings.ratio)));
        write(d_kernel.execute(input<cfloat>(0), count));
    }
    void finish() override { write(d_kernel.finish()); }
    uint64_t burst_length(uint64_t items) const override { return d_kernel.output_size(items); }
    bool forwards(const pmt::pmt_t& key) const override { return !pmt::eq(key, origin_key()); }

    /// A time moves with its tag, which must go on a whole sample.
    uint64_t moved(uint64_t place, gr::tag_t& tag) const override
    {
        const uint64_t index = d_kernel.output_size(place);
        const auto time = as_time(tag.value);
        if (time && (pmt::eq(tag.key, d_rx_time) || pmt::eq(tag.key, d_tx_time))) {
            const double later = time->second + (index / d_kernel.gain() - place) / d_sample_rate;
            tag.value = from_time(time->first + (later >= 1), later - (later >= 1));
        }
        return index;
    }

    const pmt::pmt_t d_rx_time = pmt::intern("rx_time"), d_tx_time = pmt::intern("tx_time");
    dsp::front_end d_kernel;
    const double d_sample_rate;
};

} // namespace

front_end::sptr make_front_end(const dsp::front_end_settings& settings, double sample_rate,
                               const std::string& length_tag)
{
    return gnuradio::make_block_sptr<front_end_block>(settings, sample_rate, length_tag);
}

front_end::sptr front_end::make(const profile& link, direction way, double sample_rate,
                                double offset_hz, bool swap_iq, const std::string& length_tag)
{
    const bool transmits = way == direction::transmit;
    const auto settings = dsp::front_end_for(dsp::plan_of(link), link.sample_rate, transmits,
                                             sample_rate, offset_hz, swap_iq);
    return make_front_end(settings, transmits ? link.sample_rate : sample_rate, length_tag);
}

} // namespace gr::fbmc_oqam
