// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/matrix.h"
#include "dsp/estimation/comb_pilots.h"
#include "dsp/framing/field_codec.h"
#include "dsp/waveform/carrier_map.h"

namespace gr::fbmc_oqam::dsp {

/// Finds the half-symbol on which a preamble starts, and decodes the header behind it with the
/// channel that the preamble's tones give.
class header_decoder
{
public:
    /// The start is looked for among this many half-symbols.
    static constexpr int candidates = 5;
    /// The preamble is matched from one half-symbol before it to the last that the header leaves
    /// undisturbed, so align() reads this many vectors.
    static constexpr int matched_rows = 2 * frame_format::preamble_symbols,
                         searched_rows = matched_rows + candidates - 1;

    explicit header_decoder(const frame_format& format);

    /// Takes vectors from one half-symbol before the first candidate.
    /// @returns the two likeliest candidates.
    std::array<int, 2> align(const cfloat* vectors);
    /// The carrier offset that those vectors still have, up to 0.3 subcarriers.
    double carrier_offset(int candidate) const;
    /// Takes the header's half-symbol vectors if the frame starts at that candidate, and uses
    /// them up.
    frame_header::bytes decode(cfloat* vectors, int candidate);

private:
    void follow_phase(cfloat* vectors);

    const frame_format& d_format;
    carrier_map d_map;
    comb_pilots d_pilots;
    /// Half-symbols between the centres of the two halves of the matched rows.
    double d_baseline = 0;
    field_codec d_codec;
    /// Per tone: what a unit channel gives in each matched row, conjugated, at unit energy.
    matrix<cfloat> d_expected;
    /// Per tone: the searched rows, and for each candidate the channel, to scale.
    matrix<cfloat> d_received, d_channel;
    std::vector<cfloat> d_response, d_symbols, d_data, d_readings;
    std::vector<float> d_sizes, d_variances;
};

} // namespace gr::fbmc_oqam::dsp
