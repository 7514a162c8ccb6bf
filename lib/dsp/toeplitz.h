// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "common.h"

#include <functional>

namespace gr::fbmc_oqam::dsp {

/// Linear algebra on the covariance T[i][j] = r[i - j] of a stationary process, in O(n^2).
class toeplitz_solver
{
public:
    /// Starts Levinson's recursion on r, which must stay valid, at order 0.
    void start(const cdouble* correlation);
    /// Raises the order by one.
    void advance();
    /// The whitening filter a: sum of a[i] z[m - i] is the innovation of z[m], and a[0] = 1.
    const std::vector<cdouble>& filter() const { return d_filter; }
    double innovation_variance() const { return d_variance; }

    using row_visitor = std::function<void(int row, const double* real, const double* imag)>;
    /// Calls visit with each row of the inverse of T, built from the forward and the backward
    /// whitening filter (the Gohberg-Semencul formula).
    void invert(const cdouble* correlation, int size, const row_visitor& visit);

private:
    const cdouble* d_correlation = nullptr;
    std::vector<cdouble> d_filter, d_previous;
    double d_variance = 0;
    aligned_vector<double> d_work;
};

} // namespace gr::fbmc_oqam::dsp
