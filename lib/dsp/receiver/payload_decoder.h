// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/framing/field_codec.h"
#include "frame_grid.h"
#include "frame_reader.h"
#include "offset_estimator.h"
#include "subcarrier_turner.h"

namespace gr::fbmc_oqam::dsp {

struct receiver_settings {
    estimator_settings estimation;
    equalizer_settings equalization;
    /// Payloads that are decoded at once. The results are the same for any number.
    int threads = 1;
    int antennas = 1;
};

/// A frame whose header was valid. It lives only until the next one is decoded.
struct received_frame {
    /// Whether the payload's CRC was right.
    bool is_intact = false;
    frame_header header;
    const uint8_t* payload = nullptr;
    /// The index of the frame's first sample.
    int64_t start = 0;
    /// In cycles per sample.
    double carrier_offset = 0;
    /// Absent unless it is known to about 20 ppm.
    std::optional<double> clock_offset;
    frame_view view;
};

/// Takes a whole frame through the stages from samples to bytes.
/// Nothing is carried from one frame to the next, which may come from another transmitter.
class payload_decoder
{
public:
    payload_decoder(const frame_format& format, const receiver_settings& settings);

    /// Tries each of the plans of sample_repairs, until the CRC holds.
    const received_frame& execute(const antenna_samples& samples, const frame_place& place,
                                  const frame_header& header, int64_t limit);

private:
    per_antenna<cfloat*> read(const antenna_samples& samples, frame_place place, int64_t limit);
    bool decode(const antenna_samples& samples, const frame_place& place, int64_t limit);

    const frame_format& d_format;
    sample_repairs d_repairs;
    frame_reader d_reader;
    pilot_tones d_tones;
    offset_estimator d_offsets;
    subcarrier_turner d_turner;
    frame_grid d_grid;
    field_codec d_codec;
    received_frame d_frame;
    std::vector<uint8_t> d_checked;
};

} // namespace gr::fbmc_oqam::dsp
