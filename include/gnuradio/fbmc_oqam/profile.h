// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/fbmc_oqam/api.h>

#include <string>
#include <vector>

namespace gr::fbmc_oqam {

/// All that a transmitter and a receiver must agree on: Python's Profile, with comb pilots.
///
/// Start from a named or a centred one, and change what you need. A block checks it, and throws
/// std::invalid_argument with the value and the rule. Subcarriers are numbered from -M/2 to
/// M/2 - 1, and vectors of M values are in FFT order.
struct FBMC_OQAM_API profile {
    /// "default", "narrow", "wide" or "paper".
    static profile named(const std::string& name = "default");
    /// With so many occupied subcarriers around DC, and the PHYDYAS prototype. DC itself is empty
    /// unless all are used.
    static profile centred(int subcarriers, int occupied, double sample_rate = 3.84e6,
                           int pilot_spacing = 8);

    /// M: even, and from 4 to 32768.
    int subcarriers = 0;
    /// Pilots and data, in rising order.
    std::vector<int> occupied;
    double sample_rate = 0;
    /// From 2 to half of the occupied subcarriers.
    int pilot_spacing = 0;
    /// The prototype: symmetric, of unit energy, and made for this M.
    std::vector<float> taps;

    std::vector<int> pilot_carriers() const;
    std::vector<int> data_carriers() const;
};

/// The PHYDYAS prototype for an overlap K from 2 to 4: K M - 1 taps.
FBMC_OQAM_API std::vector<float> phydyas(int subcarriers, int overlap = 4);

} // namespace gr::fbmc_oqam
