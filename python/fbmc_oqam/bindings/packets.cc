// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "blocks/packet_receiver.h"
#include "blocks/packet_transmitter.h"
#include "dsp/core/sequence.h"

namespace {

using gr::fbmc_oqam::packet_receiver;
using gr::fbmc_oqam::packet_transmitter;

const uint8_t* bytes_of(const std::string& text)
{
    return reinterpret_cast<const uint8_t*>(text.data());
}

array<cfloat> copy_of(const dsp::aligned_vector<cfloat>& values)
{
    return array<cfloat>(py::ssize_t(values.size()), values.data());
}

/// Runs work(listener). @returns a dictionary for each intact frame.
template <class Work>
py::list intact_frames(Work work)
{
    py::list frames;
    work([&](const dsp::received_frame& frame) {
        if (frame.is_intact)
            frames.append(py::dict(
                "payload"_a =
                    py::bytes(reinterpret_cast<const char*>(frame.payload), frame.header.length),
                "start"_a = frame.start, "snr"_a = frame.view.snr,
                "carrier_offset"_a = frame.carrier_offset, "clock_offset"_a = frame.clock_offset));
    });
    return frames;
}

void bind_kernels(py::module_& module)
{
    std::vector<std::string> names;
    for (const auto& scheme : dsp::mcs::all())
        names.push_back(scheme.name());
    module.attr("mcs_names") = names;
    module.attr("max_payload") = dsp::max_payload;

    using modulator = dsp::packet_modulator;
    py::class_<modulator>(module, "PacketModulator")
        .def(py::init<const dsp::carrier_plan&, double>())
        .def("frame",
             [](modulator& self, const std::string& payload, const std::string& scheme) {
                 return copy_of(
                     self.execute(bytes_of(payload), payload.size(), dsp::mcs::named(scheme)));
             })
        .def("frame_with_header", [](modulator& self, const dsp::frame_header::bytes& header) {
            return copy_of(self.execute(header.data(), {{}, header.size()}, header));
        });

    py::class_<dsp::receiver_settings>(module, "ReceiverSettings")
        .def(py::init<dsp::estimator_settings, dsp::equalizer_settings, int, int>());

    using demodulator = dsp::packet_demodulator;
    py::class_<demodulator>(module, "PacketDemodulator")
        .def(py::init<const dsp::carrier_plan&, const dsp::receiver_settings&>())
        .def("push", // Samples, or a row of them for each antenna.
             [](demodulator& self, const array<cfloat>& samples) {
                 const size_t rows = samples.ndim() == 2 ? samples.shape(0) : 1;
                 dsp::require(rows == self.antennas(), "there must be a row for each antenna");
                 const size_t count = samples.size() / rows;
                 return intact_frames([&](const auto& listener) {
                     self.execute({samples.data(), samples.data() + count}, count, listener);
                 });
             })
        .def("finish",
             [](demodulator& self) {
                 return intact_frames([&](const auto& listener) { self.finish(listener); });
             })
        .def("counters", [](const demodulator& self) {
            py::dict counters;
            for (const auto& [name, count] : self.counters().named())
                counters[name] = count;
            return counters;
        });

    module.def("pseudo_random_bits", dsp::pseudo_random_bits);
    module.def("interleaver_stride", dsp::stride_for);
}

} // namespace

void bind_packets(py::module_& module)
{
    bind_kernels(module);

    py::class_<packet_transmitter, gr::block, gr::basic_block, std::shared_ptr<packet_transmitter>>(
        module, "PacketTransmitter")
        .def(py::init([](const dsp::carrier_plan& plan, const std::string& scheme, uint64_t gap,
                         double level_db, const std::string& length_tag) {
            return gnuradio::make_block_sptr<packet_transmitter>(
                std::make_unique<dsp::packet_modulator>(plan, level_db), dsp::mcs::named(scheme),
                gap, length_tag);
        }))
        .def("set_mcs", [](packet_transmitter& self,
                           const std::string& scheme) { self.set_mcs(dsp::mcs::named(scheme)); })
        .def("counters", [](const packet_transmitter& self) {
            return py::dict("packets_sent"_a = self.packets_sent(),
                            "packets_refused"_a = self.packets_refused());
        });

    py::class_<packet_receiver, gr::block, gr::basic_block, std::shared_ptr<packet_receiver>>(
        module, "PacketReceiver")
        .def(py::init([](const dsp::carrier_plan& plan, const dsp::receiver_settings& settings,
                         double sample_rate) {
            return gnuradio::make_block_sptr<packet_receiver>(
                std::make_unique<dsp::packet_demodulator>(plan, settings), sample_rate);
        }))
        .def("counters", [](const packet_receiver& self) {
            return py::module_::import("pmt").attr("to_python")(self.counters());
        });
}
