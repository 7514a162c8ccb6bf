// SPDX-License-Identifier: GPL-3.0-or-later
#include "polyphase.h"

namespace gr::fbmc_oqam::dsp {
namespace {

int checked_length(int subcarriers, const std::vector<float>& prototype)
{
    const size_t length = prototype.size(), longest = polyphase::max_overlap * subcarriers + 1;
    require(length + 1 >= size_t(subcarriers) && length <= longest, "the prototype has ", length,
            " taps; with M = ", subcarriers, " it must have between ", subcarriers - 1, " and ",
            longest);
    float peak = 0;
    for (size_t i = 0; i < length; ++i) {
        require(std::isfinite(prototype[i]), "tap ", i, " is ", prototype[i],
                "; every tap must be finite");
        peak = std::max(peak, std::abs(prototype[i]));
    }
    require(peak > 0, "every tap is 0; the prototype must have some energy");
    for (size_t i = 0; i < length; ++i) {
        const float mirror = prototype[length - 1 - i];
        require(std::abs(prototype[i] - mirror) <= 1e-4f * peak, "tap ", i, " is ", prototype[i],
                " and tap ", length - 1 - i, " is ", mirror, "; the prototype must be symmetric");
    }
    return int(length);
}

} // namespace

polyphase::polyphase(int subcarriers, const std::vector<float>& prototype)
    : subcarriers(checked_subcarriers(subcarriers)), hop(subcarriers / 2),
      length(checked_length(subcarriers, prototype)), lead(wrap(-((length - 1) / 2), hop)),
      rows(2 * int(ceil_div(lead + length, subcarriers))),
      even_half((lead + (length - 1) / 2) / hop % 2), taps(rows, 2 * hop)
{
    for (int i = 0; i < length; ++i)
        std::fill_n(taps[(lead + i) / hop] + 2 * ((lead + i) % hop), 2, prototype[i]);
    if (length % 2 == 0)
        for (int k = 0; k < subcarriers; ++k)
            half_sample.emplace_back(std::polar(1.0, -pi * k / subcarriers));
}

} // namespace gr::fbmc_oqam::dsp
