// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_store.h"

#include "dsp/core/simd.h"

namespace gr::fbmc_oqam::dsp {

void sample_store::reset(int64_t next, size_t silence)
{
    d_samples.clear();
    d_levels.clear();
    d_peaks.clear();
    d_first = cell_of(next - int64_t(silence));
    append_silence(next - end());
}

void sample_store::append(const cfloat* samples, size_t count)
{
    constexpr size_t piece = 1024; // The envelope finds it in the nearest cache.
    for (size_t done = 0; done < count; done += piece) {
        const size_t size = std::min(piece, count - done);
        simd::run(
            [size, in = as_floats(samples + done), out = as_floats(d_samples.extend(size))](auto) {
#pragma omp simd
                for (size_t i = 0; i < 2 * size; ++i)
                    out[i] = finite_or_zero(in[i]);
            });
        extend_envelope();
    }
}

void sample_store::append_silence(size_t count)
{
    d_samples.append_zeros(count);
    extend_envelope();
}

void sample_store::extend_envelope()
{
    const size_t done = d_levels.size(), count = d_samples.size() / cell_size - done;
    simd::run([count, x = as_floats(d_samples.data() + done * cell_size),
               levels = d_levels.extend(count), peaks = d_peaks.extend(count)](auto unit) {
        constexpr float geometric_loss = 0.833f; // Of Gaussian noise's power, as log2.
        for (size_t c = 0; c < count; ++c) {
            typename decltype(unit)::vector logs{}, peak{};
            for (int i = 0; i < cell_size; i += unit.width) {
                const auto [re, im] = unit.load_complex(x + 2 * (c * cell_size + i));
                const auto power = re * re + im * im;
                logs += unit.rough_log2(power);
                peak = unit.max(peak, power);
            }
            levels[c] = unit.sum(logs) / cell_size + geometric_loss;
            peaks[c] = unit.greatest(peak);
        }
#pragma omp simd
        for (size_t c = 0; c < count; ++c)
            peaks[c] = rough_log2(peaks[c]);
    });
}

void sample_store::assign(const sample_store& other, int64_t first, int64_t end)
{
    d_samples.clear();
    d_levels.clear();
    d_peaks.clear();
    d_first = cell_of(first);
    d_samples.append(other.at(d_first * cell_size), end - d_first * cell_size);
    d_levels.append(other.levels(d_first), cell_of(end) - d_first);
    d_peaks.append(other.peaks(d_first), d_levels.size());
}

void sample_store::forget_before(int64_t index)
{
    const int64_t count = std::clamp<int64_t>(cell_of(index) - d_first, 0, d_levels.size());
    d_samples.drop(count * cell_size);
    d_levels.drop(count);
    d_peaks.drop(count);
    d_first += count;
}

} // namespace gr::fbmc_oqam::dsp
