// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/equalization/equalizer.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/waveform/design.h"

#include <gnuradio/fbmc_oqam/blocks.h>

/// The stream blocks from a carrier plan, which Python may give a pilot pattern.
namespace gr::fbmc_oqam {

carrier_allocator::sptr make_carrier_allocator(const dsp::carrier_plan& plan,
                                               const std::string& length_tag);
carrier_deallocator::sptr make_carrier_deallocator(const dsp::carrier_plan& plan,
                                                   const std::string& length_tag);

dual_kalman_estimator::sptr make_estimator(const dsp::carrier_plan& plan, bool oqam,
                                           const dsp::estimator_settings& settings,
                                           const std::string& length_tag);
custom_estimator::sptr make_custom_estimator(int subcarriers, int pilots,
                                             custom_estimator::function estimate, int chunk,
                                             int margin, const std::string& length_tag);
interpolating_equalizer::sptr make_interpolating_equalizer(const dsp::carrier_plan& plan,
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
