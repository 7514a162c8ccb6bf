// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_chain.h"

#include "dsp/coding/crc.h"

namespace gr::fbmc_oqam::dsp {
namespace {

constexpr size_t no_start = 0xFFFF;

void put_number(size_t value, uint8_t* bytes)
{
    bytes[0] = uint8_t(value >> 8);
    bytes[1] = uint8_t(value);
}

size_t number_at(const uint8_t* bytes) { return bytes[0] << 8 | bytes[1]; }

} // namespace

void packet_chain::clear()
{
    d_bytes.clear();
    d_starts.clear();
}

void packet_chain::add(packet_view packet)
{
    d_starts.push_back(d_bytes.size());
    d_bytes.resize(d_bytes.size() + packet.size + overhead);
    uint8_t* start = &d_bytes[d_starts.back()];
    put_number(packet.size, start);
    std::copy_n(packet.bytes, packet.size, start + length_bytes);
    append_crc(start, length_bytes + packet.size, crc_bytes);
}

void packet_chain::cut(const block_layout& layout, block_messages& messages) const
{
    messages.reset(layout);
    for (size_t block = 0; block < layout.blocks; ++block) {
        uint8_t* message = &messages.bytes[block * layout.message_bytes()];
        const size_t first = std::min(block * layout.share, size()),
                     end = std::min(first + layout.share, size());
        const auto start = std::lower_bound(d_starts.begin(), d_starts.end(), first);
        put_number(start != d_starts.end() && *start < end ? *start - first : no_start, message);
        std::copy(d_bytes.begin() + first, d_bytes.begin() + end, message + layout.pointer_bytes);
        append_crc(message, layout.pointer_bytes + layout.share, layout.crc_bytes);
        messages.is_known[block] = true;
    }
}

void packet_chain::join(const frame_header& header, const block_layout& layout,
                        const block_messages& messages, std::vector<packet_view>& packets)
{
    const auto message = [&](size_t block) {
        return &messages.bytes[block * layout.message_bytes()];
    };
    clear();
    for (size_t block = 0; block < layout.blocks; ++block)
        d_bytes.insert(d_bytes.end(), message(block) + layout.pointer_bytes,
                       message(block) + layout.pointer_bytes + layout.share);

    const auto is_known = [&](size_t first, size_t end) {
        const uint8_t* known = messages.is_known.data();
        return std::all_of(known + first / layout.share, known + ceil_div(end, layout.share),
                           [](bool each) { return each; });
    };
    const auto start_after = [&](size_t block) {
        while (++block < layout.blocks)
            if (messages.is_known[block] && number_at(message(block)) < layout.share)
                return block * layout.share + number_at(message(block));
        return header.length;
    };
    packets.clear();
    for (size_t at = 0; at + overhead < header.length && packets.size() < header.packets;) {
        const size_t size = number_at(&d_bytes[at]), end = at + size + overhead;
        if (size >= 1 && size <= max_payload && end <= header.length && is_known(at, end) &&
            has_crc(&d_bytes[at], length_bytes + size, crc_bytes)) {
            packets.push_back({&d_bytes[at + length_bytes], size});
            at = end;
        } else {
            at = start_after(at / layout.share);
        }
    }
}

} // namespace gr::fbmc_oqam::dsp
