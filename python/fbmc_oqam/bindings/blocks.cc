// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "blocks/channel_blocks.h"
#include "blocks/ldpc_blocks.h"
#include "blocks/link_blocks.h"

#include <gnuradio/fbmc_oqam/blocks.h>

namespace {

/// The scheduler's threads call it and may be the last to hold it, all without Python's lock.
gr::fbmc_oqam::window_function window_function_of(py::function estimate, size_t width,
                                                  size_t pilots)
{
    const std::shared_ptr<py::function> held(new py::function(estimate), [](py::function* gone) {
        const py::gil_scoped_acquire lock;
        delete gone;
    });
    return [=](const cfloat* vectors, size_t rows, cfloat* estimates, float* errors, float* noise) {
        const py::gil_scoped_acquire lock;
        try {
            const auto [values, variances, level] =
                (*held)(array<cfloat>({rows, width}, vectors))
                    .cast<std::tuple<array<cfloat>, array<float>, float>>();
            dsp::require(rows_of(values, pilots) == rows && rows_of(variances, pilots) == rows,
                         "there must be one row of estimates for each vector");
            std::copy_n(values.data(), rows * pilots, estimates);
            std::copy_n(variances.data(), rows * pilots, errors);
            std::fill_n(noise, rows, level);
        } catch (const py::error_already_set& error) {
            throw std::runtime_error(py::str(error.value()));
        }
    };
}

} // namespace

void bind_blocks(py::module_& module)
{
    using namespace gr::fbmc_oqam;
    module.def("oqam_preprocessor", oqam_preprocessor);
    module.def("oqam_postprocessor", oqam_postprocessor);
    module.def("synthesis_filterbank", synthesis_filterbank);
    module.def("analysis_filterbank", analysis_filterbank);
    module.def("qam_mapper", qam_mapper);
    module.def("qam_demapper", qam_demapper);
    module.def("qam_soft_demapper", qam_soft_demapper);
    module.def("ldpc_encoder", ldpc_encoder);
    module.def("ldpc_decoder", ldpc_decoder);
    module.def("carrier_allocator", carrier_allocator);
    module.def("carrier_deallocator", carrier_deallocator);
    module.def("true_channel", true_channel);
    module.def("channel_estimator", channel_estimator);
    module.def("custom_estimator", [](int subcarriers, int pilots, py::function estimate, int chunk,
                                      int context, const std::string& length_tag) {
        return custom_estimator(subcarriers, pilots,
                                window_function_of(estimate, subcarriers, pilots), chunk, context,
                                length_tag);
    });
    module.def("interpolating_equalizer", interpolating_equalizer);

    py::class_<channel_block, gr::block, gr::basic_block, std::shared_ptr<channel_block>>(
        module, "ChannelBlock")
        .def(py::init(py::overload_cast<const dsp::multipath_channel&>(&channel_block::make)))
        .def(py::init(py::overload_cast<const dsp::subcarrier_channel&>(&channel_block::make)))
        .def("set_doppler", &channel_block::set_doppler, "doppler"_a)
        .def("set_noise_variance", &channel_block::set_noise_variance, "noise_variance"_a);
}
