// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_pair.h"
#include "dsp/core/fft.h"
#include "dsp/core/matrix.h"
#include "dsp/framing/frame_format.h"

namespace gr::fbmc_oqam::dsp {

/// Looks for the preamble's tones in windows of 2M samples, at offsets of up to 5 subcarriers.
///
/// It compares the phase of each tone with that of the next, so it needs neither the timing nor
/// the channel; and only the phase, so neither the level nor a strong interfering tone matters.
/// Noise of any colour passes for a preamble in about one window in 10,000.
///
/// Two antennas become two beams, from their covariance in each part of the band. One gathers the
/// strongest source and the other nulls it, so one of them has the preamble, whichever that is.
class preamble_detector
{
public:
    struct sighting {
        /// Zero if there is no preamble. Largest in the window that is nearest its middle.
        float score = 0;
        /// The carrier offset in half subcarriers.
        int shift = 0;
        /// From the window's start to the centre of some half-symbol, in samples.
        double to_centre = 0;
        /// The beam that shows it best, and how well, whatever the level.
        size_t beam = 0;
        float clarity = 0;
    };

    using windows = per_antenna<const cfloat*>;

    preamble_detector(const frame_format& format, size_t antennas);

    preamble_detector(const preamble_detector&) = delete;

    sighting execute(windows window);
    /// The carrier offset in subcarriers, given a sighting in this window. Reads M/4 samples more
    /// on either side.
    double carrier_offset(windows window, const sighting& seen);

private:
    static constexpr int most_shift = 10, shifts = 2 * most_shift + 1;
    void transform(windows window, int later);
    void steer();
    void form_beams();
    void take_phases(size_t beam);
    sighting examine(size_t beam);
    int bin_of(int tone, int shift) const
    {
        return 2 * (tone - d_tones.front()) + most_shift + shift;
    }

    int d_subcarriers;
    size_t d_antennas;
    std::vector<int> d_tones;
    /// The product of the signs of each tone and the next; zero where either is missing.
    /// And its size.
    std::vector<float> d_pair_signs, d_pairs;
    float d_threshold;
    aligned_vector<float> d_taper;
    fft<float> d_transform;
    per_antenna<aligned_vector<cfloat>> d_spectra;
    /// The bins that tones can fall on, in rising order; their phases; and the phase steps.
    per_antenna<cfloat*> d_bins{};
    aligned_vector<cfloat> d_phasors, d_steps;
    std::vector<beam_pair> d_beams;
    matrix<cfloat> d_sums;
};

} // namespace gr::fbmc_oqam::dsp
