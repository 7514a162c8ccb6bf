// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "antenna_combiner.h"
#include "dsp/equalization/equalizer.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/waveform/carrier_map.h"
#include "soft_demapper.h"

namespace gr::fbmc_oqam::dsp {

/// What the receiver saw of a frame, for displays.
struct frame_view {
    /// The payload's equalized symbols.
    aligned_vector<cfloat> symbols;
    /// At the occupied subcarriers, where the payload starts: for each antenna in turn.
    aligned_vector<cfloat> channel;
    /// Noise and interference on each occupied subcarrier, over the signal's mean power on one.
    /// With two antennas, what is left of it after combining.
    std::vector<float> noise;
    /// Es/N0: the mean of its inverse. So a narrow interferer costs its share of the band.
    double snr = 0;
};

/// A frame's half-symbol vectors to soft bits, a chunk of the estimator's at a time.
///
/// Each antenna has the stream blocks' estimator and equalizer. They fill a grid of half-symbols
/// and subcarriers with the channel, the equalized symbols and their variances. Two antennas are
/// then combined, and the variances are checked against the symbols themselves.
class frame_grid
{
public:
    /// Symbols first_symbol to end_symbol - 1 of the frame are the payload.
    struct shape {
        size_t first_symbol, end_symbol;
        int bits_per_symbol;
    };

    frame_grid(const carrier_plan& plan, size_t antennas, const estimator_settings& estimation,
               const equalizer_settings& equalization);

    /// Takes all the frame's vectors. Two antennas' are replaced by those of the beams.
    /// @returns ln P(1) / P(0) of each bit of the payload's symbols, valid until the next call.
    float* execute(per_antenna<cfloat*> vectors, const beam_pair& beams, const shape& payload,
                   frame_view& view);

private:
    /// The work on one antenna or beam.
    struct branch {
        branch(const carrier_plan& plan, const estimator_settings& estimation,
               const equalizer_settings& equalization, size_t rows);

        pilot_estimator estimator;
        equalizer equalize;
        /// One chunk, by pilot.
        aligned_vector<cfloat> estimates;
        aligned_vector<float> errors, noise;
        /// Rows of M values, on their way to the payload's symbols.
        aligned_vector<cfloat> halves, channel;
        aligned_vector<float> variances;
    };

    void measure_surroundings(const cfloat* vectors, size_t rows, std::vector<float>& powers) const;
    void expect_noise(size_t rows);
    void equalize(size_t first_row, size_t rows);
    void finish();
    equalizer::output output_of(branch& each);
    void combine(size_t rows);
    void collect(size_t rows);
    void weigh();
    void summarise();

    const carrier_plan& d_plan;
    carrier_map d_map;
    std::vector<std::unique_ptr<branch>> d_branches;
    std::optional<antenna_combiner> d_combiner;
    soft_demapper d_demapper;
    /// For each data subcarrier: the pilots on either side, and how near it is to the second.
    struct between {
        int below, above;
        float share;
    };
    std::vector<between> d_places;
    /// For each pilot: the bins of the data subcarriers half way to its neighbours.
    std::vector<std::pair<int, int>> d_sides;

    /// The frame in hand.
    per_antenna<cfloat*> d_vectors{};
    beam_pair d_to_antennas;
    shape d_payload{};
    frame_view* d_view = nullptr;
    /// The half-symbol that the first held row is, and how many are held.
    size_t d_first_held = 0, d_held = 0;
    /// The first symbol that has no soft bits yet.
    size_t d_weighed = 0;
    double d_signal = 0;

    /// By data subcarrier, for this chunk: the noise to expect; the factor that turns the
    /// equalizer's variances into those to expect; and how far the symbols exceeded them.
    aligned_vector<float> d_expected_noise, d_factors, d_excess;
    /// Its sum over the symbols so far.
    std::vector<double> d_noise;
    aligned_vector<float> d_pilot_errors, d_symbol_variances, d_variances, d_soft_bits;
    aligned_vector<cfloat> d_symbol;
};

} // namespace gr::fbmc_oqam::dsp
