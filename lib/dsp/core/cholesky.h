// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::fbmc_oqam::dsp {

/// Solves A x = b for a small, symmetric, positive definite A, by rows of `stride` values. Reads
/// the lower triangle and overwrites it; x replaces b.
inline void cholesky_solve(double* a, int size, int stride, double* b)
{
    for (int i = 0; i < size; ++i) {
        double* row = a + i * stride;
        for (int j = 0; j <= i; ++j) {
            const double* above = a + j * stride;
            double sum = row[j];
            for (int k = 0; k < j; ++k)
                sum -= row[k] * above[k];
            row[j] = j < i ? sum * above[j] : 1 / std::sqrt(std::max(sum, 1e-12 * row[j]));
        }
        for (int k = 0; k < i; ++k)
            b[i] -= row[k] * b[k];
        b[i] *= row[i];
    }
    for (int i = size - 1; i >= 0; --i) {
        b[i] *= a[i * stride + i];
        for (int k = 0; k < i; ++k)
            b[k] -= a[i * stride + k] * b[i];
    }
}

} // namespace gr::fbmc_oqam::dsp
