// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

namespace gr::fbmc_oqam::dsp {

/// Solves equations with a small, symmetric, positive definite matrix.
template <int MostSize>
class cholesky
{
public:
    /// entry(i, j) gives the matrix, for j <= i.
    template <class Entry>
    cholesky(int size, Entry entry) : d_size(size)
    {
        for (int i = 0; i < size; ++i)
            for (int j = 0; j <= i; ++j) {
                const double value = entry(i, j);
                double sum = value;
                for (int k = 0; k < j; ++k)
                    sum -= d_lower[i][k] * d_lower[j][k];
                d_lower[i][j] =
                    j < i ? sum * d_lower[j][j] : 1 / std::sqrt(std::max(sum, 1e-12 * value));
            }
    }

    double lower(int i, int j) const
    {
        return j < i ? d_lower[i][j] : j == i ? 1 / d_lower[i][i] : 0;
    }

    /// The solution replaces b, which may be real or complex.
    template <class T>
    void solve(T* b) const
    {
        for (int i = 0; i < d_size; ++i) {
            for (int k = 0; k < i; ++k)
                b[i] -= d_lower[i][k] * b[k];
            b[i] *= d_lower[i][i];
        }
        for (int i = d_size - 1; i >= 0; --i) {
            b[i] *= d_lower[i][i];
            for (int k = 0; k < i; ++k)
                b[k] -= d_lower[i][k] * b[i];
        }
    }

private:
    int d_size;
    /// With the inverse of each diagonal entry.
    double d_lower[MostSize][MostSize];
};

} // namespace gr::fbmc_oqam::dsp
