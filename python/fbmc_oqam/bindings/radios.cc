// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "dsp/waveform/design.h"

#include <gnuradio/logger.h>
#include <spdlog/sinks/ringbuffer_sink.h>
#include <spdlog/sinks/stdout_sinks.h>

namespace {

/// GNU Radio logs to standard output, and can be told otherwise only before it is imported.
/// It also has no other way to tell why a block's thread has ended.
class diverted_log
{
public:
    diverted_log()
    {
        const auto console = std::make_shared<spdlog::sinks::stderr_sink_mt>();
        console->set_pattern(gr::logging::default_pattern);
        d_last->set_level(spdlog::level::warn);
        d_last->set_pattern(gr::logging::default_pattern);
        std::static_pointer_cast<spdlog::sinks::dist_sink_mt>(
            gr::logging::singleton().default_backend())
            ->set_sinks({console, d_last});
    }

    /// The last warnings and errors.
    std::vector<py::bytes> lines() const
    {
        const auto lines = d_last->last_formatted();
        return {lines.begin(), lines.end()};
    }

private:
    std::shared_ptr<spdlog::sinks::ringbuffer_sink_mt> d_last =
        std::make_shared<spdlog::sinks::ringbuffer_sink_mt>(16);
};

} // namespace

void bind_radios(py::module_& module)
{
    py::class_<diverted_log>(module, "DivertedLog")
        .def(py::init<>())
        .def("lines", &diverted_log::lines);

    py::class_<dsp::front_end_settings>(module, "FrontEndSettings")
        .def(py::init<bool, double, double, bool, double>(), "transmits"_a, "ratio"_a, "offset"_a,
             "swaps_iq"_a, "edge"_a);
    py::class_<dsp::front_end>(module, "FrontEnd")
        .def(py::init<const dsp::front_end_settings&>())
        .def("push",
             [](dsp::front_end& self, const array<cfloat>& samples) {
                 return copy_of(self.execute(samples.data(), samples.size()));
             })
        .def("finish", [](dsp::front_end& self) { return copy_of(self.finish()); });
    module.def("front_end_for", dsp::front_end_for);
    module.attr("front_end_limits") = py::make_tuple(
        dsp::front_end::usable, dsp::front_end::same_rate, dsp::front_end::most_ratio);
}
