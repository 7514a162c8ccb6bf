// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/fbmc_oqam/blocks.h>

namespace gr::fbmc_oqam {

gr::block_sptr oqam_preprocessor(int subcarriers, const std::string& length_tag)
{
    return oqam_preprocessor::make(subcarriers, length_tag);
}

gr::block_sptr oqam_postprocessor(int subcarriers, const std::string& length_tag)
{
    return oqam_postprocessor::make(subcarriers, length_tag);
}

gr::block_sptr synthesis_filterbank(int subcarriers, const std::vector<float>& taps,
                                    const std::string& length_tag)
{
    return synthesis_filterbank::make(subcarriers, taps, length_tag);
}

gr::block_sptr analysis_filterbank(int subcarriers, const std::vector<float>& taps,
                                   const std::string& length_tag)
{
    return analysis_filterbank::make(subcarriers, taps, length_tag);
}

gr::block_sptr qam_mapper(int bits_per_symbol, const std::string& length_tag)
{
    return qam_mapper::make(bits_per_symbol, length_tag);
}

gr::block_sptr qam_demapper(int bits_per_symbol, const std::string& length_tag)
{
    return qam_demapper::make(bits_per_symbol, length_tag);
}

gr::block_sptr qam_soft_demapper(int bits_per_symbol, const std::string& length_tag)
{
    return qam_soft_demapper::make(bits_per_symbol, length_tag);
}

} // namespace gr::fbmc_oqam
