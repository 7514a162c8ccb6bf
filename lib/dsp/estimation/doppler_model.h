// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/slepian.h"

#include <map>

namespace gr::fbmc_oqam::dsp {

/// The spectrum of a path's fading, in cycles per row: flat over a band, with perhaps a line in it.
struct doppler_model {
    /// Widths go in steps of an eighth of an octave, and 0 is the whole band: no correlation.
    static constexpr int steps_per_octave = 8, narrowest = 16 * steps_per_octave;

    int narrowness = 0;
    double centre = 0;
    double line_frequency = 0;
    /// Of the power.
    double line_share = 0;

    bool is_white() const { return narrowness == 0; }
    double half_width() const { return 0.5 * std::exp2(-double(narrowness) / steps_per_octave); }
    static int narrowness_of(double half_width)
    {
        return int(std::clamp<double>(
            std::round(steps_per_octave * std::log2(0.5 / std::max(half_width, 1e-9))), 0,
            narrowest));
    }
};

/// The Slepian sequences of the models and windows that have been asked for lately.
class slepian_cache
{
public:
    /// Valid until the next call.
    const slepian_basis& operator()(const doppler_model& model, int rows)
    {
        const std::pair key(model.narrowness, rows);
        if (const auto found = d_bases.find(key); found != d_bases.end())
            return found->second;
        if (d_floats > most_floats) {
            d_bases.clear();
            d_floats = 0;
        }
        const auto& basis = d_bases.try_emplace(key, rows, model.half_width()).first->second;
        d_floats += basis.size() * basis.sequences().stride();
        return basis;
    }

private:
    static constexpr size_t most_floats = 1 << 18;
    std::map<std::pair<int, int>, slepian_basis> d_bases;
    size_t d_floats = 0;
};

/// exp(2 pi j frequency t) for each row, where t counts from the middle of them.
inline void fill_with_tone(cfloat* out, int rows, double frequency)
{
    const cdouble turn = std::polar(1.0, 2 * pi * frequency);
    cdouble value = std::polar(1.0, -pi * frequency * (rows - 1));
    for (int row = 0; row < rows; ++row, value *= turn)
        out[row] = cfloat(value);
}

} // namespace gr::fbmc_oqam::dsp
