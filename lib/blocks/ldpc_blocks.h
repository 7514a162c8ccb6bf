// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

/// The LDPC code as stream blocks. Their ports are described in the Python package.
namespace gr::fbmc_oqam {

gr::block_sptr ldpc_encoder(int message_bytes, int coded_bytes, const std::string& length_tag);
gr::block_sptr ldpc_decoder(int message_bytes, int coded_bytes, int iterations,
                            const std::string& length_tag);

} // namespace gr::fbmc_oqam
