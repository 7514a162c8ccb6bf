// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/channel/multipath_channel.h"
#include "dsp/channel/subcarrier_channel.h"
#include "stream_block.h"

#include <atomic>

namespace gr::fbmc_oqam {

/// A channel whose Doppler rate and noise any thread may change while it runs.
class channel_block : public stream_block
{
public:
    static std::shared_ptr<channel_block> make(const dsp::multipath_channel& kernel);
    static std::shared_ptr<channel_block> make(const dsp::subcarrier_channel& kernel);

    void set_doppler(double doppler) { d_doppler = dsp::checked_doppler(doppler); }
    void set_noise_variance(double variance) { d_noise = dsp::checked_noise_variance(variance); }

protected:
    using stream_block::stream_block;

    /// Hands the kernel any setting that has changed.
    template <class Kernel>
    void update(Kernel& kernel)
    {
        if (const double doppler = d_doppler.exchange(unchanged); doppler != unchanged)
            kernel.set_doppler(doppler);
        if (const double noise = d_noise.exchange(unchanged); noise != unchanged)
            kernel.set_noise_variance(noise);
    }

private:
    static constexpr double unchanged = -1;
    std::atomic<double> d_doppler{unchanged}, d_noise{unchanged};
};

/// Vectors of path gains to their sums, each path weighting its row of `responses`. The first
/// `skipped` vectors are dropped.
gr::block_sptr true_channel(const std::vector<std::vector<cfloat>>& responses, size_t skipped);

} // namespace gr::fbmc_oqam
