// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/equalization/equalizer.h"
#include "dsp/estimation/pilot_estimator.h"
#include "dsp/framing/field_codec.h"
#include "dsp/waveform/carrier_map.h"
#include "frame_measurements.h"
#include "frame_reader.h"

namespace gr::fbmc_oqam::dsp {

/// A frame whose header was valid. It lives only until the next one is decoded.
struct received_frame {
    /// Whether the payload's CRC was right.
    bool is_intact = false;
    frame_header header;
    const uint8_t* payload = nullptr;
    /// The index of the frame's first sample.
    int64_t start = 0;
    /// Es/N0, with interference counted as noise.
    double snr = 0;
    /// In cycles per sample.
    double carrier_offset = 0;
    double clock_offset = 0;
    /// The payload's equalized symbols, and the channel at the occupied subcarriers.
    aligned_vector<cfloat> symbols, channel;
};

/// Demodulates and decodes a whole frame with the stream blocks' estimator and equalizer.
/// Nothing is carried from one frame to the next, which may come from another transmitter.
class payload_decoder
{
public:
    payload_decoder(const frame_format& format, const estimator_settings& estimation,
                    const equalizer_settings& equalization);

    const received_frame& execute(const sample_store& samples, frame_place place,
                                  const frame_header& header, int64_t limit);

private:
    void equalize(const cfloat* vectors, size_t rows);
    void collect(size_t rows);

    const frame_format& d_format;
    carrier_map d_map;
    frame_reader d_reader;
    frame_measurements d_measured;
    pilot_estimator d_estimator;
    equalizer d_equalizer;
    field_codec d_codec;
    received_frame d_frame;
    /// Estimates of one chunk, and a few equalized half-symbols on their way to d_frame.symbols.
    aligned_vector<cfloat> d_estimates, d_halves, d_symbol, d_channel;
    aligned_vector<float> d_errors, d_noise, d_half_variances, d_symbol_variances, d_variances;
    size_t d_held_halves = 0, d_collected = 0;
    std::vector<uint8_t> d_checked;
};

} // namespace gr::fbmc_oqam::dsp
