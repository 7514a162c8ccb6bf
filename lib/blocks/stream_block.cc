// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream_block.h"

#include "dsp/core/simd.h"
#include "tag_values.h"

namespace gr::fbmc_oqam {

stream_block::stream_block(rate ratio, const std::string& length_tag)
    : large_buffer_block(ratio),
      d_length_key(length_tag.empty() ? pmt::PMT_NIL : pmt::intern(length_tag)),
      d_outlets(output_signature()->max_streams())
{
    for (size_t port = 0; port < d_outlets.size(); ++port)
        d_outlets[port].item_size = output_signature()->sizeof_stream_item(port);
}

uint64_t stream_block::burst_length(uint64_t items) const
{
    return dsp::ceil_div(items * d_rate.out, d_rate.in);
}

uint64_t stream_block::output_offset(size_t port)
{
    const outlet& out = d_outlets[port];
    return nitems_written(port) + out.written + out.kept.size() / out.item_size;
}

void* stream_block::claim(size_t port, size_t items)
{
    outlet& out = d_outlets[port];
    if (port == 0)
        d_emitted += items;
    if (!out.buffer)
        return nullptr;
    if (!out.kept.empty() || out.written + items > d_space)
        return out.kept.extend(items * out.item_size);
    out.written += items;
    return out.buffer + (out.written - items) * out.item_size;
}

bool stream_block::keeps_output() const
{
    return std::any_of(d_outlets.begin(), d_outlets.end(),
                       [](const outlet& out) { return !out.kept.empty(); });
}

void stream_block::begin_stream()
{
    d_is_discarding = true;
    d_space = 0;
    end_burst();
    d_is_discarding = false;
    for (outlet& out : d_outlets)
        out.kept.clear();
}

void stream_block::forecast(int, gr_vector_int& required)
{
    // The scheduler retires a block that asks for input which will never come.
    const bool owes_output = keeps_output() || (d_position > 0 && input_has_ended());
    std::fill(required.begin(), required.end(), owes_output ? 0 : 1);
}

uint64_t stream_block::length_in(const gr::tag_t& tag) const
{
    return pmt::eq(tag.key, d_length_key) ? as_count(tag.value).value_or(0) : 0;
}

void stream_block::add_tag_at(uint64_t index_in_burst, gr::tag_t tag)
{
    const int64_t ahead = index_in_burst - d_emitted;
    tag.offset = output_offset(0) + std::max<int64_t>(ahead, 0);
    add_item_tag(0, tag);
}

void stream_block::begin_burst(uint64_t items)
{
    end_burst();
    d_length = items;
    if (const uint64_t length = burst_length(items); length > 0)
        add_item_tag(0, output_offset(0), d_length_key, pmt::from_long(length));
}

void stream_block::end_burst()
{
    if (d_position > 0)
        finish();
    d_position = d_emitted = d_length = 0;
}

void stream_block::forward(gr::tag_t tag)
{
    const uint64_t place = d_position + (tag.offset - input_offset());
    uint64_t index = moved(place, tag);
    if (d_length > 0) {
        static const pmt::pmt_t end_of_burst = pmt::intern("tx_eob");
        const uint64_t length = burst_length(d_length);
        if (length == 0)
            return;
        index = pmt::eq(tag.key, end_of_burst) ? length - 1 : std::min(index, length - 1);
    }
    add_tag_at(index, tag);
}

int stream_block::general_work(int space, gr_vector_int& available, gr_vector_const_void_star& in,
                               gr_vector_void_star& out)
{
    const dsp::simd::no_denormals fast;
    d_space = space;
    d_consumed = 0;
    for (size_t port = 0; port < d_outlets.size(); ++port) {
        outlet& to = d_outlets[port];
        to.buffer = port < out.size() ? static_cast<char*>(out[port]) : nullptr;
        if (!to.buffer)
            to.kept.clear();
        to.written = std::min(d_space, to.kept.size() / to.item_size);
        std::copy_n(to.kept.data(), to.written * to.item_size, to.buffer);
        to.kept.drop(to.written * to.item_size);
    }

    const size_t offered = *std::min_element(available.begin(), available.end());
    if (offered == 0 && input_has_ended())
        end_burst();
    const size_t fitting = std::min<uint64_t>(offered, d_space * d_rate.in / d_rate.out + 1);
    get_tags_in_window(d_tags, 0, 0, fitting);
    std::stable_sort(d_tags.begin(), d_tags.end(),
                     [](const gr::tag_t& a, const gr::tag_t& b) { return a.offset < b.offset; });

    auto tag = d_tags.begin();
    while (d_consumed < fitting && !keeps_output() && d_outlets[0].written < d_space) {
        uint64_t count = fitting - d_consumed;
        for (auto next = tag; next != d_tags.end(); ++next) {
            const uint64_t length = length_in(*next), distance = next->offset - input_offset();
            if (length > 0 && distance > 0) {
                count = distance;
                break;
            }
            if (length > 0)
                begin_burst(length);
        }
        if (d_length > 0)
            count = std::min(count, d_length - d_position);
        const uint64_t room = (d_space - d_outlets[0].written) * d_rate.in / d_rate.out;
        count = std::min(count, std::max<uint64_t>(room, 1));

        for (; tag != d_tags.end() && tag->offset < input_offset() + count; ++tag)
            if (!pmt::eq(tag->key, d_length_key) && forwards(tag->key))
                forward(*tag);
        d_inputs.resize(in.size());
        for (size_t port = 0; port < in.size(); ++port)
            d_inputs[port] = static_cast<const char*>(in[port]) +
                             d_consumed * input_signature()->sizeof_stream_item(port);
        process(count);
        d_consumed += count;
        d_position += count;
        if (d_position == d_length)
            end_burst();
    }

    consume_each(d_consumed);
    for (size_t port = 0; port < out.size(); ++port)
        produce(port, d_outlets[port].written);
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::fbmc_oqam
