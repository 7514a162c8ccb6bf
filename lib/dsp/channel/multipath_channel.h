// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/sliding_buffer.h"
#include "fader.h"

namespace gr::fbmc_oqam::dsp {

struct channel_path {
    /// In samples.
    double delay;
    /// Root mean square of the fading part.
    float scattered;
    /// The steady part: a line of sight.
    cfloat direct;
};

/// @returns them. @throws std::invalid_argument unless there are 1 to 256, each from 0 to 65536.
const std::vector<double>& checked_delays(const std::vector<double>& delays);
/// With a total power of 1. The first has a steady part k_factor times its fading one, at this
/// phase.
std::vector<channel_path> paths_of(const std::vector<double>& delays,
                                   const std::vector<double>& powers_db, double k_factor,
                                   double phase);

/// y[m] = sum over paths of gain[m] x[m - delay], plus white noise.
///
/// Adds no delay of its own. Fractional delays look ahead instead, so the last lookahead()
/// outputs wait for more input or for finish().
class multipath_channel
{
public:
    /// The gains of every gain_interval-th sample are reported, starting with the first.
    multipath_channel(std::vector<channel_path> paths, double doppler, double noise_variance,
                      uint64_t seed, int gain_interval);

    void set_doppler(double doppler) { d_fader.set_doppler(doppler); }
    void set_noise_variance(double variance)
    {
        d_noise_variance = checked_noise_variance(variance);
    }

    size_t paths() const { return d_paths.size(); }
    size_t lookahead() const { return d_lookahead; }
    /// Samples that the next execute() writes if it is given this many.
    size_t output_size(size_t samples) const;
    /// Vectors of path gains that go with the next `outputs` samples.
    size_t gain_size(size_t outputs) const;

    /// gains may be null.
    void execute(const cfloat* in, size_t samples, cfloat* out, cfloat* gains);
    /// Writes the output_size(lookahead()) samples still owed, as if silence followed.
    void finish(cfloat* out, cfloat* gains);

private:
    /// A term of a path's delay filter: one of the two streams, at this many samples' delay.
    struct tap {
        int stream, delay;
        float weight;
    };

    void reset();
    void store(const cfloat* in, size_t samples);
    void filter(size_t samples, cfloat* out);
    cfloat* report_gains(size_t samples, cfloat* gains);

    std::vector<channel_path> d_paths;
    fader d_fader;
    gaussian_source d_noise;
    float d_noise_variance;
    size_t d_gain_interval, d_until_gain = 0;
    size_t d_lookahead = 0, d_memory = 0;
    std::vector<std::vector<tap>> d_taps;
    /// Delays by half a sample; empty if no path needs that.
    std::vector<float> d_half_delay;
    /// The input, and the input through that filter, from d_memory samples before the next
    /// output: real parts and imaginary parts. Together they have twice the sample rate, at which
    /// a short filter is enough for any delay.
    sliding_buffer<float> d_streams[2][2];
    matrix<float> d_sum;
};

} // namespace gr::fbmc_oqam::dsp
