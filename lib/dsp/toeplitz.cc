// SPDX-License-Identifier: GPL-3.0-or-later
#include "toeplitz.h"

#include "simd.h"

namespace gr::fbmc_oqam::dsp {

void toeplitz_solver::start(const cdouble* correlation)
{
    d_correlation = correlation;
    d_filter.assign(1, 1.0);
    d_variance = correlation[0].real();
}

void toeplitz_solver::advance()
{
    const int order = int(d_filter.size());
    d_filter.push_back(0);
    d_previous.resize(order + 1);
    simd::run([this, order](auto) {
        cdouble *a = d_filter.data(), *backward = d_previous.data();
        const cdouble* r = d_correlation;
        double real = 0, imag = 0;
#pragma omp simd reduction(+ : real, imag)
        for (int i = 0; i <= order; ++i) {
            const double x = a[order - i].real(), y = a[order - i].imag();
            backward[i].real(x);
            backward[i].imag(-y);
            real += r[i].real() * x - r[i].imag() * y;
            imag += r[i].real() * y + r[i].imag() * x;
        }
        const cdouble reflection(real / d_variance, imag / d_variance);
        for (int i = 0; i <= order; ++i)
            a[i] -= reflection * backward[i];
        d_variance *= std::max(1 - power(reflection), 1e-15);
    });
}

void toeplitz_solver::invert(const cdouble* correlation, int size, const row_visitor& visit)
{
    start(correlation);
    while (int(d_filter.size()) < size)
        advance();

    d_work.assign(8 * size, 0.0);
    double *a_re = d_work.data(), *a_im = a_re + size, *b_re = a_im + size, *b_im = b_re + size;
    const double scale = 1 / std::sqrt(d_variance);
    for (int i = 0; i < size; ++i) {
        a_re[i] = scale * d_filter[i].real();
        a_im[i] = scale * d_filter[i].imag();
        b_re[i] = i ? scale * d_filter[size - i].real() : 0;
        b_im[i] = i ? -scale * d_filter[size - i].imag() : 0;
    }
    // X[i][j] = X[i - 1][j - 1] + a[i] conj a[j] - b[i] conj b[j]: a row slides along the last.
    for (int i = 0; i < size; ++i) {
        double *real = b_im + 2 * size - i, *imag = real + 2 * size;
        simd::run([=](auto) {
            const double ar = a_re[i], ai = a_im[i], br = b_re[i], bi = b_im[i];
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
