// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "matrix.h"

namespace gr::fbmc_oqam::dsp {

/// Jacobi's rotations on a small symmetric matrix. They leave its eigenvalues on its diagonal, and
/// an eigenvector in each row of `vectors`. Correlations under 1% are left.
inline void diagonalise(matrix<double>& a, int size, matrix<double>& vectors)
{
    vectors.reset(size, size);
    for (int i = 0; i < size; ++i)
        vectors[i][i] = 1;
    const auto rotate = [size](double* x, double* y, size_t step, double c, double s) {
        for (size_t k = 0; k < size * step; k += step)
            std::tie(x[k], y[k]) = std::pair(c * x[k] - s * y[k], s * x[k] + c * y[k]);
    };
    for (bool has_turned = true; std::exchange(has_turned, false);)
        for (int i = 0; i < size; ++i)
            for (int j = i + 1; j < size; ++j) {
                if (!(a[i][j] * a[i][j] > 1e-4 * std::abs(a[i][i] * a[j][j]) + 1e-40))
                    continue;
                has_turned = true;
                const double ratio = (a[j][j] - a[i][i]) / (2 * a[i][j]);
                const double t = std::copysign(1.0, ratio) /
                                 (std::abs(ratio) + std::sqrt(ratio * ratio + 1)),
                             c = 1 / std::sqrt(t * t + 1);
                rotate(a[i], a[j], 1, c, t * c);
                rotate(a[0] + i, a[0] + j, a.stride(), c, t * c);
                rotate(vectors[i], vectors[j], 1, c, t * c);
                a[i][j] = a[j][i] = 0;
            }
}

} // namespace gr::fbmc_oqam::dsp
