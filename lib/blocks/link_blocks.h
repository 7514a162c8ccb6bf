// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/equalization/equalizer.h"
#include "dsp/estimation/pilot_estimator.h"

#include <gnuradio/block.h>

#include <functional>

/// The stream blocks that take a carrier plan. Their ports are described in the Python package.
namespace gr::fbmc_oqam {

gr::block_sptr carrier_allocator(const dsp::carrier_plan& plan, const std::string& length_tag);
gr::block_sptr carrier_deallocator(const dsp::carrier_plan& plan, const std::string& length_tag);

gr::block_sptr channel_estimator(const dsp::carrier_plan& plan, bool oqam,
                                 const dsp::estimator_settings& settings,
                                 const std::string& length_tag);
/// Fills a row of estimates and of errors, and one noise variance, for each vector of a window.
using window_function = std::function<void(const dsp::cfloat* vectors, size_t rows,
                                           dsp::cfloat* estimates, float* errors, float* noise)>;
/// Estimates `chunk` vectors at a time, each seen with up to `context` more on either side.
/// If the function throws, the block logs why and ends the stream.
gr::block_sptr custom_estimator(int subcarriers, int pilots, window_function estimate, int chunk,
                                int context, const std::string& length_tag);
gr::block_sptr interpolating_equalizer(const dsp::carrier_plan& plan,
                                       const dsp::equalizer_settings& settings,
                                       const std::string& length_tag);

/// The tag with which the allocator gives the OQAM preprocessor the imaginary pilots of a
/// preamble: a second QAM vector, whose half-symbols are added at right angles.
inline const pmt::pmt_t& quadrature_key()
{
    static const pmt::pmt_t key = pmt::intern("oqam_quadrature");
    return key;
}

/// The tag with which the estimator retunes the equalizer's interpolation.
inline const pmt::pmt_t& delay_profile_key()
{
    static const pmt::pmt_t key = pmt::intern("delay_profile");
    return key;
}

} // namespace gr::fbmc_oqam
