// SPDX-License-Identifier: GPL-3.0-or-later
#include "toeplitz.h"

#include "simd.h"

namespace gr::fbmc_oqam::dsp {

void toeplitz_solver::start(const cdouble* correlation, int size)
{
    d_size = size;
    d_order = 0;
    d_rows.reset(6, size + 1);
    for (int i = 0; i < size; ++i) {
        d_rows[lags][i] = correlation[i].real();
        d_rows[lags + 1][i] = correlation[i].imag();
    }
    d_rows[forward][0] = d_rows[backward][size] = 1;
    d_variance = correlation[0].real();
}

void toeplitz_solver::raise_order()
{
    // The backward filter ends at a fixed place, so a step back shifts it by one.
    const int count = ++d_order + 1, first = d_size - d_order;
    double *r_re = d_rows[lags], *r_im = d_rows[lags + 1], *a_re = d_rows[forward],
           *a_im = d_rows[forward + 1], *b_re = d_rows[backward] + first,
           *b_im = d_rows[backward + 1] + first;
    double re = 0, im = 0;
#pragma omp simd reduction(+ : re, im)
    for (int i = 0; i < count; ++i) {
        re += r_re[i] * b_re[i] + r_im[i] * b_im[i];
        im += r_im[i] * b_re[i] - r_re[i] * b_im[i];
    }
    const double k_re = re / d_variance, k_im = im / d_variance;
#pragma omp simd
    for (int i = 0; i < count; ++i) {
        const double ar = a_re[i], ai = a_im[i], br = b_re[i], bi = b_im[i];
        a_re[i] = ar - k_re * br + k_im * bi;
        a_im[i] = ai - k_re * bi - k_im * br;
        b_re[i] = br - k_re * ar - k_im * ai;
        b_im[i] = bi - k_re * ai + k_im * ar;
    }
    d_variance *= std::max(1 - k_re * k_re - k_im * k_im, 1e-15);
}

void toeplitz_solver::advance(int steps)
{
    simd::run([this, steps](auto) {
        for (int step = 0; step < steps; ++step)
            raise_order();
    });
}

void toeplitz_solver::invert(const cdouble* correlation, int size, const row_visitor& visit)
{
    start(correlation, size);
    advance(size - 1);

    d_work.assign(4 * size, 0.0);
    const double *a_re = d_rows[forward], *a_im = d_rows[forward + 1], *b_re = d_rows[backward],
                 *b_im = d_rows[backward + 1], scale = 1 / d_variance;
    // X[i][j] = X[i - 1][j - 1] + a[i] conj a[j] - b[i] conj b[j]: a row slides along the last.
    for (int i = 0; i < size; ++i) {
        double *real = d_work.data() + size - i, *imag = real + 2 * size;
        simd::run([=](auto) {
            const double ar = scale * a_re[i], ai = scale * a_im[i], br = scale * b_re[i],
                         bi = scale * b_im[i];
#pragma omp simd
            for (int j = 0; j < size; ++j) {
                real[j] += ar * a_re[j] + ai * a_im[j] - br * b_re[j] - bi * b_im[j];
                imag[j] += ai * a_re[j] - ar * a_im[j] - bi * b_re[j] + br * b_im[j];
            }
        });
        visit(i, real, imag);
    }
}

} // namespace gr::fbmc_oqam::dsp
