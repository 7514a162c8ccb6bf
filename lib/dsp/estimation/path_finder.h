// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/fft.h"
#include "dsp/core/matrix.h"
#include "dsp/waveform/carrier_plan.h"

namespace gr::fbmc_oqam::dsp {

/// A first look at pilot readings, by delay. Echoes gather in a few cells, and noise does not,
/// so the empty cells tell the noise, and the full ones show the fading with little of it.
class path_finder
{
public:
    /// The most paths that select() follows.
    static constexpr int max_paths = 16;

    /// Looks at this stretch of evenly spaced pilots.
    explicit path_finder(index_run comb);

    /// Transforms all the rows, and measures the power per cell in some of them.
    void execute(const matrix<cfloat>& readings, int rows, index_run measured);

    /// The level of the emptiest cells: the noise variance of a reading.
    double noise_floor();
    /// False if no cell stands out, so that noise cannot be told from the channel.
    bool has_echoes(double noise_variance) const;

    /// Picks cells that stand above the noise, the strongest among them, and fills paths() with
    /// their values over time, scaled to unit noise. @returns how many.
    int select(double noise_variance);
    const matrix<cfloat>& paths() const { return d_paths; }

private:
    index_run d_comb;
    std::vector<float> d_taper;
    fft<float> d_transform;
    int d_rows = 0, d_live_rows = 0;
    matrix<cfloat> d_cells, d_paths;
    std::vector<float> d_power, d_smoothed;
    std::vector<int> d_candidates;
};

} // namespace gr::fbmc_oqam::dsp
