// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_header.h"

#include "dsp/coding/crc.h"

namespace gr::fbmc_oqam::dsp {

frame_header::bytes frame_header::pack() const
{
    uint64_t fields = scheme.format;
    const auto put = [&](size_t value, int bits) { fields = fields << bits | value; };
    if (scheme.format == 1) {
        put(scheme.index, 4);
        put(length, 16);
    } else {
        put(scheme.index, 5);
        put(has_sparse_pilots, 1);
        put(packets - 1, 10);
        put(length, 20);
    }
    bytes packed{};
    const size_t count = field_bytes(scheme.format);
    for (size_t i = count; i-- > 0; fields >>= 8)
        packed[i] = uint8_t(fields);
    append_crc(packed.data(), count, size(scheme.format) - count);
    return packed;
}

frame_header::status frame_header::unpack(int format, const bytes& packed)
{
    const size_t count = field_bytes(format);
    if (!has_crc(packed.data(), count, size(format) - count))
        return status::damaged;
    size_t bit = 0;
    const auto take = [&](int bits) {
        size_t value = 0;
        for (; bits > 0; --bits, ++bit)
            value = value << 1 | (packed[bit / 8] >> (7 - bit % 8) & 1);
        return value;
    };
    frame_header found;
    found.scheme.format = take(4);
    found.scheme.index = take(format == 1 ? 4 : 5);
    if (format != 1) {
        found.has_sparse_pilots = take(1);
        found.packets = take(10) + 1;
    }
    found.length = take(format == 1 ? 16 : 20);
    if (found.scheme.format != format || found.scheme.index >= mcs::count(format))
        return status::unsupported;
    *this = found;
    return status::valid;
}

} // namespace gr::fbmc_oqam::dsp
