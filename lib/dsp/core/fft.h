// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

#include <memory>

namespace gr::fbmc_oqam::dsp {

enum class direction { forward = -1, inverse = 1 };

/// An unnormalised FFTW transform that writes straight to the caller's memory.
///
/// gr::fft cannot do that, and it times candidate plans, which takes seconds on a new machine
/// and makes the rounding differ from run to run. Plans here are estimated.
template <class Real>
class fft
{
public:
    using value = std::complex<Real>;

    fft(int size, direction sign);

    int size() const { return int(d_input.size()); }
    /// Where the input goes. It is zero at first, and a transform leaves it as it is.
    value* input() { return d_input.data(); }
    /// @returns the transform of input(), valid until the next call.
    const value* execute();
    /// Writes the transform of input() to out.
    void execute(value* out) { execute(input(), out); }
    /// The same for other input, which must not overlap out. It may replace input().
    void execute(const value* in, value* out);

private:
    aligned_vector<value> d_input, d_output;
    std::shared_ptr<void> d_plan;
};

} // namespace gr::fbmc_oqam::dsp
