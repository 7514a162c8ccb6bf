// SPDX-License-Identifier: GPL-3.0-or-later
// A packet through the transmitter, a fading channel and the receiver.
#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/stream_to_tagged_stream.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/fbmc_oqam/packet_receiver.h>
#include <gnuradio/fbmc_oqam/packet_transmitter.h>
#include <gnuradio/fbmc_oqam/rayleigh_ar_channel.h>
#include <gnuradio/top_block.h>

#include <iostream>

namespace fbmc = gr::fbmc_oqam;

int main()
{
    const std::string text = "Hello over FBMC";
    const auto link = fbmc::profile::named("default");

    const auto source = gr::blocks::vector_source_b::make({text.begin(), text.end()});
    const auto tagger = gr::blocks::stream_to_tagged_stream::make(1, 1, text.size(), "packet_len");
    const auto transmitter = fbmc::packet_transmitter::make(link, "ldpc-qpsk-1/2");
    const auto channel =
        fbmc::rayleigh_ar_channel::make({0, 2.5}, {0, -3}, 70 / link.sample_rate, 5e-4);
    const auto receiver = fbmc::packet_receiver::make(link);
    const auto sink = gr::blocks::message_debug::make();

    const auto graph = gr::make_top_block("packet");
    graph->connect(source, 0, tagger, 0);
    graph->connect(tagger, 0, transmitter, 0);
    graph->connect(transmitter, 0, channel, 0);
    graph->connect(channel, 0, receiver, 0);
    graph->msg_connect(receiver, "pdus", sink, "store");
    graph->run();

    if (sink->num_messages() != 1)
        return 1;
    const pmt::pmt_t pdu = sink->get_message(0);
    const std::vector<uint8_t> bytes = pmt::u8vector_elements(pmt::cdr(pdu));
    std::cout << std::string(bytes.begin(), bytes.end()) << ", at "
              << pmt::dict_ref(pmt::car(pdu), pmt::intern("snr_db"), pmt::PMT_NIL) << " dB\n";
}
