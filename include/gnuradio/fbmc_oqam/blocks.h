// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>

#include <string>
#include <vector>

/// The blocks that need no link profile. Profiles are designed in Python, so the blocks that
/// take one are made there.
///
/// Each throws std::invalid_argument for impossible parameters. A burst marked by `length_tag`
/// starts afresh and leaves whole, with its new length; so does the end of a finite stream.
namespace gr::fbmc_oqam {

/// Vectors of M QAM symbols to twice as many half-symbol vectors.
gr::block_sptr oqam_preprocessor(int subcarriers, const std::string& length_tag = "packet_len");
/// The inverse. An optional second input and output carry noise variances.
gr::block_sptr oqam_postprocessor(int subcarriers, const std::string& length_tag = "packet_len");

/// Half-symbol vectors to samples; see dsp::synthesis_bank.
gr::block_sptr synthesis_filterbank(int subcarriers, const std::vector<float>& taps,
                                    const std::string& length_tag = "packet_len");
/// Samples to half-symbol vectors; see dsp::analysis_bank.
gr::block_sptr analysis_filterbank(int subcarriers, const std::vector<float>& taps,
                                   const std::string& length_tag = "packet_len");

/// Packed bytes, most significant bit first, to Gray QAM symbols of unit mean power.
gr::block_sptr qam_mapper(int bits_per_symbol, const std::string& length_tag = "packet_len");
/// Symbols to packed bytes.
gr::block_sptr qam_demapper(int bits_per_symbol, const std::string& length_tag = "packet_len");
/// Symbols and their noise variances to one log-likelihood ratio for each bit, positive for 1.
gr::block_sptr qam_soft_demapper(int bits_per_symbol, const std::string& length_tag = "packet_len");

} // namespace gr::fbmc_oqam
