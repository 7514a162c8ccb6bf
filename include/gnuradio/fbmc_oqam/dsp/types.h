// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <volk/volk_alloc.hh>

#include <complex>
#include <cstddef>

namespace gr::fbmc_oqam::dsp {

using cfloat = std::complex<float>;
using cdouble = std::complex<double>;

/// Storage aligned for the widest SIMD unit of this CPU.
template <class T>
using aligned_vector = volk::vector<T>;

} // namespace gr::fbmc_oqam::dsp
