// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/framing/packet_modulator.h"
#include "large_buffer_block.h"

#include <atomic>
#include <deque>

namespace gr::fbmc_oqam {

/// PDUs, or a tagged stream of bytes, to tagged bursts. See the Python class of the same name.
class packet_transmitter : public large_buffer_block
{
public:
    packet_transmitter(std::unique_ptr<dsp::packet_modulator> kernel, dsp::mcs scheme, uint64_t gap,
                       const std::string& length_tag);

    void set_mcs(dsp::mcs scheme) { d_scheme = scheme; }
    uint64_t packets_sent() const { return d_sent; }
    uint64_t packets_refused() const { return d_refused; }

    void forecast(int, gr_vector_int& required) override;
    int general_work(int space, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override;

private:
    /// A packet that waits, and what its metadata or its tags asked for.
    struct packet {
        /// A u8 vector.
        pmt::pmt_t bytes = pmt::PMT_NIL;
        pmt::pmt_t time = pmt::PMT_NIL;
        std::optional<dsp::mcs> scheme;
    };

    void begin_stream() override;
    void queue(const pmt::pmt_t& pdu);
    bool accepts(size_t length);
    /// value(key) gives that metadata or tag, or nil.
    template <class Value>
    packet wishes(Value value);
    size_t gather(const uint8_t* bytes, size_t from, size_t available);
    void end_gathering();
    bool wants_bytes() const;
    void begin_burst(std::deque<packet>& waiting, uint64_t offset);

    const pmt::pmt_t d_port = pmt::intern("pdus"), d_length_key;
    std::unique_ptr<dsp::packet_modulator> d_kernel;
    const uint64_t d_gap;
    std::atomic<dsp::mcs> d_scheme;
    std::atomic<uint64_t> d_sent{0}, d_refused{0};
    /// PDUs wait here: a port's own queue drops all but the last few thousand.
    std::deque<packet> d_pdus;
    /// Those of the stream, as far as one frame could take them, and their bytes.
    std::deque<packet> d_streamed;
    size_t d_streamed_bytes = 0;

    /// The packet that is arriving as a stream, its wishes, and how many bytes are to come.
    std::vector<uint8_t> d_gathered;
    packet d_gathered_wishes;
    size_t d_missing = 0;
    bool d_has_warned = false;
    std::vector<gr::tag_t> d_tags;

    /// The burst that is leaving: its frame, then the gap.
    const dsp::aligned_vector<cfloat>* d_frame = nullptr;
    uint64_t d_burst_size = 0, d_burst_done = 0;
};

} // namespace gr::fbmc_oqam
