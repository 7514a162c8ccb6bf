// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include <fftw3.h>
#include <gnuradio/fft/fft.h>

#include <mutex>

namespace gr::fbmc_oqam::dsp {
namespace {

template <class Real>
struct fftw;

template <>
struct fftw<float> {
    using complex = fftwf_complex;
    using plan = fftwf_plan;
    static constexpr auto create = fftwf_plan_dft_1d;
    static constexpr auto destroy = fftwf_destroy_plan;
    static constexpr auto execute = fftwf_execute_dft;
};

template <>
struct fftw<double> {
    using complex = fftw_complex;
    using plan = fftw_plan;
    static constexpr auto create = fftw_plan_dft_1d;
    static constexpr auto destroy = fftw_destroy_plan;
    static constexpr auto execute = fftw_execute_dft;
};

template <class Real>
auto* raw(std::complex<Real>* values)
{
    return reinterpret_cast<typename fftw<Real>::complex*>(values);
}

} // namespace

template <class Real>
fft<Real>::fft(int size, direction sign) : d_input(size), d_output(size)
{
    // FFTW's planner is not thread-safe, and GNU Radio's blocks use it too.
    const std::scoped_lock lock(gr::fft::planner::mutex());
#ifdef HAVE_FFTW_THREADS
    // As gr::fft does. If FFTW planned anything first, GNU Radio's saved wisdom would not load.
    [[maybe_unused]] static const int has_threads = fftwf_init_threads();
    fftwf_plan_with_nthreads(1);
#endif
    d_plan.reset(
        fftw<Real>::create(size, raw(input()), raw(d_output.data()), int(sign), FFTW_ESTIMATE),
        [](typename fftw<Real>::plan plan) {
            const std::scoped_lock lock(gr::fft::planner::mutex());
            fftw<Real>::destroy(plan);
        });
}

template <class Real>
const std::complex<Real>* fft<Real>::execute()
{
    execute(d_output.data());
    return d_output.data();
}

template <class Real>
void fft<Real>::execute(const value* in, value* out)
{
    // A plan holds only for memory that is aligned like the memory it was made for.
    const auto fits = [](const value* at) { return reinterpret_cast<uintptr_t>(at) % 16 == 0; };
    if (!fits(in)) {
        std::copy_n(in, size(), input());
        in = input();
    }
    value* to = fits(out) ? out : d_output.data();
    fftw<Real>::execute(typename fftw<Real>::plan(d_plan.get()), raw(const_cast<value*>(in)),
                        raw(to));
    if (to != out)
        std::copy_n(to, size(), out);
}

template class fft<float>;
template class fft<double>;

} // namespace gr::fbmc_oqam::dsp
