// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include "blocks/channel_blocks.h"
#include "blocks/ldpc_blocks.h"
#include "blocks/link_blocks.h"

#include <gnuradio/fbmc_oqam/blocks.h>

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
    module.def("interpolating_equalizer", interpolating_equalizer);

    py::class_<channel_block, gr::block, gr::basic_block, std::shared_ptr<channel_block>>(
        module, "ChannelBlock")
        .def(py::init(py::overload_cast<const dsp::multipath_channel&>(&channel_block::make)))
        .def(py::init(py::overload_cast<const dsp::subcarrier_channel&>(&channel_block::make)))
        .def("set_doppler", &channel_block::set_doppler, "doppler"_a)
        .def("set_noise_variance", &channel_block::set_noise_variance, "noise_variance"_a);
}
