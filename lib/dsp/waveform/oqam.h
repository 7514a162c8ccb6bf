// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/core/common.h"

/// Equations (3) to (5) of Aldababseh and Jamoos: QAM vector l becomes half-symbol vectors
/// n = 2l and 2l + 1, holding x_k[n] = d_k[n] j^(k + n). Even subcarriers send their real part
/// first, odd ones their imaginary part.
namespace gr::fbmc_oqam::dsp {

/// Writes 2 * symbols vectors of M values. first_symbol is l of the first input vector.
void oqam_stagger(const cfloat* in, size_t symbols, int subcarriers, uint64_t first_symbol,
                  cfloat* out);

/// The inverse: reads 2 * symbols vectors, and keeps the real part of x_k[n] / j^(k + n).
void oqam_destagger(const cfloat* in, size_t symbols, int subcarriers, uint64_t first_symbol,
                    cfloat* out);

/// The noise variance of each QAM symbol: the mean of those of its two half-symbols.
void oqam_merge_variance(const float* in, size_t symbols, int subcarriers, float* out);

} // namespace gr::fbmc_oqam::dsp
