// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/waveform/carrier_map.h"
#include "field_codec.h"

#include <gnuradio/fbmc_oqam/dsp/filterbank.h>

namespace gr::fbmc_oqam::dsp {

/// A packet's bytes to its frame's samples, tails included.
class packet_modulator
{
public:
    /// level_db is the power between the tails, relative to full scale.
    packet_modulator(const carrier_plan& plan, double level_db);

    /// The samples are valid until the next call. A frame that would reach full scale is turned
    /// down as a whole, since clipping would spoil the spectrum.
    /// @throws std::invalid_argument unless the length is from 1 to max_payload.
    const aligned_vector<cfloat>& execute(const uint8_t* payload, size_t length, mcs scheme);

    /// The same with any six bytes for a header, to test receivers with.
    const aligned_vector<cfloat>& execute(const uint8_t* payload, const frame_header& header,
                                          const frame_header::bytes& header_bytes);

private:
    frame_format d_format;
    carrier_map d_map;
    field_codec d_header_codec, d_payload_codec;
    std::unique_ptr<synthesis_bank> d_bank;
    std::vector<uint8_t> d_checked;
    aligned_vector<cfloat> d_data, d_vectors, d_halves, d_samples;
};

} // namespace gr::fbmc_oqam::dsp
